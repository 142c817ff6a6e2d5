import { generatePrivateKey, privateKeyToAddress, signMessage } from 'viem/accounts';

const STORAGE_KEY = 'wallet-sso.throwaway-key';

/** The demo's stand-in for a wallet. All tabs share it, so the demo app, the account page and the console meet one person. */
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
    const kept = localStorage.getItem(STORAGE_KEY);
    if (kept && /^0x[0-9a-f]{64}$/.test(kept)) return `0x${kept.slice(2)}`;
    localStorage.setItem(STORAGE_KEY, fresh);
  } catch {
    // Storage is blocked, so the key serves this once.
  }
  return fresh;
}
