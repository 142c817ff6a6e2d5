import type { Challenge } from '../verifier.ts';

/** Stands for the address, which is known only after the account proof. No statement or URL can hold a brace. */
export const ADDRESS_PLACEHOLDER = '{address}';

/**
 * The text that a wallet shows and signs after its account proof. A wallet makes a proof for any site that asks, and
 * shows nothing of it, so this text is the person's one chance to notice that another site is asking.
 */
export function readableMessage({ domain, uri, statement, nonce, expiresAt }: Challenge, address: string): string {
  return [
    `${domain} asks you to sign with your Flow account:`,
    address,
    '',
    statement ?? 'Sign in.',
    '',
    `Sign only if you are on ${domain} now. Any other site that shows you this is trying to act as you.`,
    '',
    `URI: ${uri ?? domain}`,
    `Nonce: ${nonce}`,
    `Expiration Time: ${new Date(expiresAt).toISOString()}`,
  ].join('\n');
}
