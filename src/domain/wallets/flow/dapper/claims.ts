import { MINUTE, SECOND } from '../../../../lib/clock.ts';
import { normalizeEmail } from '../../../../platform/mail/address.ts';
import type { Profile } from '../../verifier.ts';
import { quote, refusal } from './refusal.ts';
import type { Claims } from './signed-claims.ts';

const CLOCK_SKEW = MINUTE;

/** Dapper documents neither these claims nor their names, so each is checked where it is present. */
export function checkClaims(claims: Claims, expected: { address: string; appIdentifier: string }, now: number): void {
  checkTimes(claims, now);
  checkAudience(claims, expected.appIdentifier);
  checkAddresses(claims, expected.address);
}

function checkTimes(claims: Claims, now: number): void {
  const [expiry = Infinity, notBefore = 0, issuedAt = 0] = ['exp', 'nbf', 'iat'].map((name) => {
    const seconds = claims[name];
    if (seconds === undefined) return undefined;
    if (typeof seconds !== 'number') throw refusal(`has an "${name}" that is not a number.`);
    return seconds * SECOND;
  });
  if (now >= expiry + CLOCK_SKEW) throw refusal("has expired. If new tokens do too, check this server's clock.");
  if (now < Math.max(notBefore, issuedAt) - CLOCK_SKEW) throw refusal("is not valid yet. Check this server's clock.");
}

function checkAudience({ aud }: Claims, appIdentifier: string): void {
  if (aud === undefined || [aud].flat().includes(appIdentifier)) return;
  throw refusal(`is for the audience ${quote(aud)}, not for the App Identifier ${quote(appIdentifier)}.`);
}

function checkAddresses(claims: Claims, address: string): void {
  for (const [name, value] of Object.entries(claims)) {
    if (!/^sub$|addr|account|wallet/i.test(name)) continue;
    // One level down too, for a list of addresses or OIDC's `{ formatted }`.
    const named = (value && typeof value === 'object' ? Object.values(value) : [value]).flatMap(addressIn);
    if (named.length > 0 && !addressIn(address).some((own) => named.includes(own))) {
      throw refusal(`names, in ${quote(name)}, another address than the one that signed in.`);
    }
  }
}

/** The address that a value spells, as a number so that case and padding do not count. */
function addressIn(value: unknown): bigint[] {
  const match = typeof value === 'string' && /^(?:flow:\w+:)?(?:0x([0-9a-f]+)|([0-9a-f]{16}))$/i.exec(value.trim());
  return match ? [BigInt(`0x${match[1] ?? match[2]}`)] : [];
}

/** The token's email, unless it is unusable or the token itself says that nobody verified it. */
export function emailIn({ email, email_verified: verified = true }: Claims): string | undefined {
  if (typeof email !== 'string' || (verified !== true && verified !== 'true')) return undefined;
  try {
    return normalizeEmail(email);
  } catch {
    return undefined;
  }
}

/** The token's username, unless it could pass for an address or an ENS name, which stand in the same claims. */
export function profileIn({ preferred_username: name }: Claims): Profile | undefined {
  // ASCII has no look-alike letters or dots, every ENS name has a dot, and a Solana address has 32 characters or more.
  if (typeof name !== 'string' || !/^[\w-]{1,31}$/.test(name)) return undefined;
  // A hex address: shortened, or whole, even with letters for its ones and zeros.
  if (/^0x[0-9a-f_-]*$|[0-9a-filo]{16}/i.test(name)) return undefined;
  return { name, username: name };
}
