# Copy this file to config/wallet-sso.yaml, and uncomment what you need. Nothing is required.
# Each setting has an environment variable, which wins: listen.port is WALLET_SSO_LISTEN_PORT.
# Add _FILE to a variable's name to read its value from a file. All settings are in docs/settings.md.

## The public URL, which may have a path. Plain http is for loopback only.
# issuer: https://id.example.com
# listen: { host: 127.0.0.1, port: 4361 }

## The proxies whose X-Forwarded-For is believed.
# trustProxy: [127.0.0.1]

## The wallets that may open the console at /admin.
# admins: ["0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266"]

## For more than one instance. The default is SQLite in data/.
# store:
#   redisUrl: redis://127.0.0.1:6379   # or postgresUrl: postgres://user:password@127.0.0.1:5432/database

## Plain wallets need no RPC. Smart accounts, ENS names (chain 1) and token gating do.
# ethereum:
#   chains:
#     1: { rpcUrls: ["https://rpc.example.com"] }

## Only for gates on Solana's tokens.
# solana:
#   rpcUrls: ["https://solana.example.com"]

## Groups that people earn, and APIs that take our tokens. See docs/token-gating.md and docs/api-tokens.md.
# gates:
#   - { group: members, rules: [{ type: addresses, addresses: ["0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266"] }] }
# gating:
#   recheckSeconds: 900
# resources:
#   - { audience: "https://api.example.com", scopes: [{ name: read }, { name: write, groups: [members] }] }

## Mainnet works with no settings. Keep confirmSignIn on: without it, any site that a person
## signs in to with Flow can sign in to your apps as them. See docs/flow.md.
flow:
  confirmSignIn: true
#   network: testnet
#   dapper:
#     privateKeyFile: keys/dapp.key
#     signingKeyThumbprints: []

## Lets people verify an email.
# smtp:
#   url: smtps://user:password@mail.example.com
#   from: id@example.com

## Lets people come back without their wallet. See docs/passkeys.md.
# passkeys:
#   enabled: true

# branding:
#   name: Example ID
#   color: "#0f766e"
#   logo: https://example.com/logo.png
#   privacyUrl: https://example.com/privacy

## Apps kept in version control. `wallet-sso clients add` keeps them in the store instead.
# clients:
#   - id: blog
#     name: Blog
#     secret: replace-this-with-a-long-random-secret
#     redirectUris: ["https://blog.example.com/oidc/callback/"]
