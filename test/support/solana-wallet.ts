import { generateKeyPairSync, sign } from 'node:crypto';
import { base58 } from '@scure/base';
import type { BrowserContext, Page } from 'playwright-core';
import { metaMaskScript } from './metamask/scripts.ts';

/** A Solana key that signs as a wallet does. */
export function solanaWallet() {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  const address = base58.encode(publicKey.export({ format: 'der', type: 'spki' }).subarray(-32));
  const signMessage = (message: string | Uint8Array) => base58.encode(sign(null, Buffer.from(message), privateKey));
  return {
    kind: 'solana' as const,
    address,
    id: `solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp:${address}`,
    sign: signMessage,
    /** For `@solana/kit`, to sign a transaction. */
    seed: privateKey.export({ format: 'der', type: 'pkcs8' }).subarray(-32),
    async prove(askChallenge: (request: object) => Promise<{ message: string }>) {
      const { message } = await askChallenge({ wallet: 'solana', address });
      return { wallet: 'solana', message, signature: signMessage(message) };
    },
  };
}

/**
 * Puts MetaMask's own Solana wallet, under any name, into each page that `target` opens from now on. With `late`, it
 * registers after the page's scripts have run.
 * Set `error` on the result to make it fail, as `{ code: 4001 }` does when a person declines.
 */
export async function injectSolanaWallet(
  target: Page | BrowserContext,
  wallet = solanaWallet(),
  { name = 'Phantom', late = false } = {},
) {
  const state = { wallet, signed: [] as string[], error: undefined as object | undefined };
  const binding = `signWith${wallet.address}`;
  await target.exposeFunction(binding, (message: string) => {
    if (state.error) return { error: state.error };
    state.signed.push(message);
    return { signature: wallet.sign(message) };
  });
  await target.addInitScript(await metaMaskScript('solana', { name, late, binding, address: wallet.address }));
  return state;
}
