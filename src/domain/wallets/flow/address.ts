import type { Wallet } from '../verifier.ts';
import type { FlowNetwork } from './network.ts';

/** The one spelling of an address: `0x` and 16 lower-case digits. Wallets differ in prefix and case. */
export function parseFlowAddress(text: string): string | undefined {
  const digits = /^(?:0x)?([0-9a-f]{16})$/i.exec(text)?.[1];
  return digits && `0x${digits.toLowerCase()}`;
}

export function flowWallet(network: FlowNetwork, address: string): Wallet {
  return { id: `flow:${network}:${address}`, kind: 'flow', address };
}
