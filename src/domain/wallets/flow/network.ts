export type FlowNetwork = 'mainnet' | 'testnet' | 'emulator';

interface NetworkFacts {
  /** What the network's access nodes call it. */
  chainId: string;
  accessNodes: string[];
  /** Where FCL starts. On the emulator that is the dev wallet. */
  discoveryUrl: string;
  dapperUrl?: string;
  /** Where the token standards are deployed. */
  contracts: { FungibleToken: string; NonFungibleToken: string };
}

export const FLOW_NETWORKS: Record<FlowNetwork, NetworkFacts> = {
  mainnet: {
    chainId: 'flow-mainnet',
    accessNodes: ['https://rest-mainnet.onflow.org'],
    discoveryUrl: 'https://fcl-discovery.onflow.org/authn',
    dapperUrl: 'https://accounts.meetdapper.com/fcl/authn-restricted',
    contracts: { FungibleToken: '0xf233dcee88fe0abe', NonFungibleToken: '0x1d7e57aa55817448' },
  },
  testnet: {
    chainId: 'flow-testnet',
    accessNodes: ['https://rest-testnet.onflow.org'],
    discoveryUrl: 'https://fcl-discovery.onflow.org/testnet/authn',
    dapperUrl: 'https://staging.accounts.meetdapper.com/fcl/authn-restricted',
    contracts: { FungibleToken: '0x9a0766d93b6608b7', NonFungibleToken: '0x631e88ae7f1d7c20' },
  },
  emulator: {
    chainId: 'flow-emulator',
    accessNodes: ['http://127.0.0.1:8888'],
    discoveryUrl: 'http://localhost:8701/fcl/authn',
    contracts: { FungibleToken: '0xee82856bf20e2aa6', NonFungibleToken: '0xf8d6e0586b0a20c7' },
  },
};
