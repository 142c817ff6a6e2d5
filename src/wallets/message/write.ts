import { randomBytes } from 'node:crypto';
import { SsoError } from '../../errors.ts';
import type { Terms } from '../verifier.ts';
import { type Dialect, formatIn, type Message } from './grammar.ts';

export const MAX_MESSAGE_LENGTH = 16 * 1024;

/** Hex, because a nonce with `-` or `_` is not EIP-4361. */
export function newNonce(): string {
  return randomBytes(16).toString('hex');
}

/** The server's own message, for terms that have passed `checkTerms`. */
export function writeMessage(
  dialect: Dialect,
  terms: Terms,
  own: Pick<Message, 'address' | 'chainId' | 'nonce'>,
): string {
  const message = formatIn(dialect, {
    ...own,
    domain: terms.domain,
    statement: terms.statement,
    uri: terms.uri ?? `https://${terms.domain}`,
    issuedAt: new Date(terms.issuedAt).toISOString(),
    expirationTime: new Date(terms.expiresAt).toISOString(),
    notBefore: terms.notBefore === undefined ? undefined : new Date(terms.notBefore).toISOString(),
    resources: terms.resources?.length ? terms.resources : undefined,
  });
  if (message.length > MAX_MESSAGE_LENGTH) {
    throw new SsoError('invalid_request', 'The message would be too long. Shorten the statement or the resources.');
  }
  return message;
}
