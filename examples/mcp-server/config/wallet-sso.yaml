# Any MCP client may ask, and only holders get in.
issuer: http://localhost:4363

gates:
  - group: holders
    rules:
      # For the holders of an NFT, name a chain under ethereum.chains and write:
      # { type: erc721, chainId: 1, contract: "0x..." }
      - { type: addresses, addresses: ["${HOLDER}"] }

resources:
  - audience: http://localhost:3003/mcp
    scopes: [{ name: "reports:read", groups: [holders] }]

unverifiedClients:
  metadataDocuments: true
  openRegistration: true
  resources: ["http://localhost:3003/mcp"]
  allowedGroups: [holders]
