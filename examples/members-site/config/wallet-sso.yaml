# The whole deployment: who is a member, and which site is theirs.
issuer: http://localhost:4362

gates:
  - group: members
    rules:
      # start.js sets MEMBER. For the holders of an NFT, name a chain under ethereum.chains and write:
      # { type: erc721, chainId: 1, contract: "0x..." }
      - { type: addresses, addresses: ["${MEMBER}"] }

clients:
  - id: club
    name: The Club
    forwardAuth: true
    origins: ["http://localhost:8080"]
    allowedGroups: [members]
    publicPaths: [/open]
