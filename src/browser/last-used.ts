const KEY = 'wallet-sso:last-wallet';

// Storage throws where the browser blocks it, and the order of buttons is not worth failing for.
export function lastUsed(): string | undefined {
  try {
    return localStorage.getItem(KEY) ?? undefined;
  } catch {
    return undefined;
  }
}

export function rememberUse(key: string): void {
  try {
    localStorage.setItem(KEY, key);
  } catch {}
}
