import { randomBytes } from 'node:crypto';
import { SsoError } from '../../../lib/errors.ts';
import type { ChallengeFields } from '../verifier.ts';
import { type Dialect, formatIn, type Message } from './grammar.ts';

export const MAX_MESSAGE_LENGTH = 16 * 1024;

/** Hex, because a nonce with `-` or `_` is not EIP-4361. */
export function newNonce(): string {
  return randomBytes(16).toString('hex');
}

/** The server's own message, for fields that have passed `checkFields`. */
export function writeMessage(
  dialect: Dialect,
  fields: ChallengeFields,
  own: Pick<Message, 'address' | 'chainId' | 'nonce'>,
): string {
  const message = formatIn(dialect, {
    ...own,
    domain: fields.domain,
    statement: fields.statement,
    uri: fields.uri ?? `https://${fields.domain}`,
    issuedAt: new Date(fields.issuedAt).toISOString(),
    expirationTime: new Date(fields.expiresAt).toISOString(),
    notBefore: fields.notBefore === undefined ? undefined : new Date(fields.notBefore).toISOString(),
    resources: fields.resources?.length ? fields.resources : undefined,
  });
  if (message.length > MAX_MESSAGE_LENGTH) {
    throw new SsoError('invalid_request', 'The message would be too long. Shorten the statement or the resources.');
  }
  return message;
}
