import { hash, randomFillSync, timingSafeEqual } from 'node:crypto';

/** URL-safe, because several clients send Basic credentials without encoding them. */
export function randomToken(bytes = 32): string {
  return randomFillSync(Buffer.allocUnsafe(bytes)).toString('base64url');
}

/** How a random token is kept, so that a copy of the store opens nothing. */
export function digest(token: string): string {
  return hash('sha256', token, 'base64url');
}

export function sameSecret(a: string, b: string): boolean {
  return timingSafeEqual(hash('sha256', a, 'buffer'), hash('sha256', b, 'buffer'));
}
