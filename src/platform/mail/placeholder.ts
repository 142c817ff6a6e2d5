import { createHash } from 'node:crypto';

const DEFAULT_PLACEHOLDER_DOMAIN = 'wallet.invalid';

const SECRET_DIGITS = 24;
const CHECK_DIGITS = 8;

/**
 * An address that stands in for a person's email. `secret` is hex that nobody can guess. On a domain that could get
 * mail, the mailbox ends in a check value, by which `isPlaceholderMailbox` knows it on any domain and at any time.
 */
export function placeholderAddress(secret: string, domain = DEFAULT_PLACEHOLDER_DOMAIN): string {
  const mailbox = domain.endsWith('.invalid')
    ? secret.slice(0, SECRET_DIGITS + CHECK_DIGITS)
    : withCheck(secret.slice(-SECRET_DIGITS));
  return `${mailbox}@${domain}`;
}

/** Also with dots or a `+tag`, which some apps drop before they compare emails. */
export function isPlaceholderMailbox(mailbox: string): boolean {
  const bare = mailbox.replace(/\+.*/, '').replaceAll('.', '');
  return bare === withCheck(bare.slice(0, SECRET_DIGITS));
}

function withCheck(digits: string): string {
  return digits + createHash('sha256').update(`placeholder ${digits}`).digest('hex').slice(0, CHECK_DIGITS);
}
