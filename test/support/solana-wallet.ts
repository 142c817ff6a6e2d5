import { generateKeyPairSync, sign } from 'node:crypto';
import { base58 } from '@scure/base';
import type { BrowserContext, Page } from 'playwright-core';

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
    async prove(askChallenge: (request: object) => Promise<{ message: string }>) {
      const { message } = await askChallenge({ wallet: 'solana', address });
      return { wallet: 'solana', message, signature: signMessage(message) };
    },
  };
}

/**
 * Puts a Wallet Standard wallet into each page that `target` opens from now on. With `late`, it registers after the
 * page's scripts have run. Set `error` on the result to make it fail, as `{ code: 4001 }` does when a person declines.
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
    return { signature: [...base58.decode(wallet.sign(message))] };
  });
  await target.addInitScript(registerWallet, { name, late, binding, address: wallet.address });
  return state;
}

/** Runs in the page. */
function registerWallet({ name, late, binding, address }) {
  const account = { address, chains: ['solana:mainnet'], features: ['solana:signMessage'] };
  const icon =
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><rect width="8" height="8" fill="#a9f"/></svg>';
  async function signMessage({ message }) {
    const { error, signature } = await window[binding](new TextDecoder().decode(message));
    if (error) throw error;
    return [{ signedMessage: message, signature: Uint8Array.from(signature) }];
  }
  const wallet = {
    version: '1.0.0',
    name,
    icon: `data:image/svg+xml;base64,${btoa(icon)}`,
    chains: account.chains,
    accounts: [],
    features: {
      'standard:connect': { version: '1.0.0', connect: async () => ({ accounts: [account] }) },
      'solana:signMessage': { version: '1.0.0', signMessage },
    },
  };
  const register = (app) => app.register(wallet);
  function announce() {
    dispatchEvent(new CustomEvent('wallet-standard:register-wallet', { detail: register }));
    addEventListener('wallet-standard:app-ready', (event) => register(event.detail));
  }
  if (late) addEventListener('load', announce);
  else announce();
}
