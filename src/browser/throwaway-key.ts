import { generatePrivateKey, privateKeyToAddress, signMessage } from 'viem/accounts';

const STORAGE_KEY = 'wallet-sso.throwaway-key';

/** The demo's stand-in for a wallet. It lasts as long as the tab, so that signing in again finds the same account. */
export function throwawayKey() {
  const privateKey = keptKey();
  return {
    address: privateKeyToAddress(privateKey),
    sign: (message: string) => signMessage({ message, privateKey }),
  };
}

function keptKey(): `0x${string}` {
  const fresh = generatePrivateKey();
  try {
    const kept = sessionStorage.getItem(STORAGE_KEY);
    if (kept && /^0x[0-9a-f]{64}$/.test(kept)) return `0x${kept.slice(2)}`;
    sessionStorage.setItem(STORAGE_KEY, fresh);
  } catch {
    // Storage is blocked, so the key serves this once.
  }
  return fresh;
}
