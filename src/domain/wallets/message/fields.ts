import { MINUTE } from '../../../lib/clock.ts';
import { SsoError } from '../../../lib/errors.ts';
import { isLoopback } from '../../../lib/hosts.ts';
import { checkStatement } from '../statement.ts';
import type { Challenge, ChallengeFields, WalletKind } from '../verifier.ts';
import type { Message } from './grammar.ts';
import { isAuthority, isUri } from './syntax.ts';

/** A text that an app writes takes its times from the clock of the person's device. */
export const CLOCK_SKEW = 5 * MINUTE;

/** Refuses fields that no EIP-4361 message could hold, such as a resource with a line break. */
export function checkFields({ domain, uri, statement, resources = [] }: ChallengeFields): void {
  if (statement !== undefined) checkStatement(statement);
  if (!domain || !isAuthority(domain)) {
    throw new SsoError('invalid_request', 'domain: must be a host with an optional port, such as app.example.com');
  }
  const rule = 'must be an absolute RFC 3986 URI, with spaces and characters beyond ASCII percent-encoded';
  if (uri !== undefined && !isUri(uri)) throw new SsoError('invalid_request', `uri: ${rule}`);
  const wrong = resources.findIndex((resource) => !isUri(resource));
  if (wrong >= 0) throw new SsoError('invalid_request', `resources.${wrong}: ${rule}`);
}

/** Holds a signed text to the server's own, byte for byte, or else to the challenge's fields. */
export function checkMessage(
  kind: WalletKind,
  text: string,
  message: Message,
  challenge: Challenge,
  now: number,
): void {
  if (challenge.kind !== kind || (challenge.message !== undefined && challenge.message !== text)) {
    throw new SsoError('message_mismatch', 'This is not the message that was issued. Sign that one, unchanged.');
  }
  if (challenge.message === undefined) checkAgainstChallenge(message, challenge);
  checkTimes(message, challenge, now);
}

/** Holds a message that an app wrote to all that its challenge asked for. */
function checkAgainstChallenge(message: Message, challenge: Challenge): void {
  const { nonce, domain, chainId, statement, notBefore, resources } = challenge;
  if (message.nonce !== nonce) throw mismatch('nonce', 'the one in the challenge');
  if (message.domain.toLowerCase() !== domain.toLowerCase()) throw mismatch('domain', domain);
  checkUri(message, challenge);
  if (message.scheme !== undefined && !message.uri.toLowerCase().startsWith(`${message.scheme.toLowerCase()}:`)) {
    throw mismatch('scheme', 'that of its URI');
  }
  if (chainId !== undefined && message.chainId !== chainId) throw mismatch('chain ID', String(chainId));
  if (statement && message.statement !== statement) throw mismatch('statement', 'the one in the challenge');
  if (notBefore !== undefined && Date.parse(message.notBefore ?? '') !== notBefore) {
    throw mismatch('Not Before', new Date(notBefore).toISOString());
  }
  if (resources && (message.resources ?? []).join('\n') !== resources.join('\n')) {
    throw mismatch('resources', 'those in the challenge, in the same order');
  }
}

function checkTimes(message: Message, challenge: Challenge, now: number): void {
  const { issuedAt, notBefore, expirationTime } = message;
  if (expirationTime !== undefined && Date.parse(expirationTime) <= now) {
    throw new SsoError('message_expired', `The message expired at ${expirationTime}. Sign a new one.`);
  }
  // A time that the challenge set is held to our clock alone.
  const allowance = challenge.notBefore === undefined ? CLOCK_SKEW : 0;
  if (notBefore !== undefined && Date.parse(notBefore) > now + allowance) {
    throw new SsoError('message_not_yet_valid', `The message is not valid before ${notBefore}. Send it then.`);
  }
  const advice = 'Check the clock of the device that wrote it, and sign a new one.';
  if (Date.parse(issuedAt) > now + CLOCK_SKEW) {
    throw new SsoError('message_not_yet_valid', `The message's Issued At, ${issuedAt}, is in the future. ${advice}`);
  }
  if (Date.parse(issuedAt) < challenge.issuedAt - CLOCK_SKEW) {
    throw new SsoError('message_expired', `The message's Issued At, ${issuedAt}, is before its challenge. ${advice}`);
  }
}

/** Where the URI is left open, it is https. A page served over plain http could be anyone's, except on loopback. */
function checkUri({ uri }: Message, challenge: Challenge): void {
  if (uri === challenge.uri) return;
  const url = URL.parse(uri);
  if (challenge.uri !== undefined) {
    // `https://app.example` and `https://app.example/` are one URI.
    if (!url || url.href !== URL.parse(challenge.uri)?.href) throw mismatch('URI', challenge.uri);
    return;
  }
  const isSecure = url?.protocol === 'https:' || (url?.protocol === 'http:' && isLoopback(url.hostname));
  if (!isSecure || !url.href.startsWith(`${URL.parse(`${url.protocol}//${challenge.domain}`)?.origin}/`)) {
    throw mismatch('URI', `an https URL on ${challenge.domain}, unless the challenge names another`);
  }
}

function mismatch(field: string, expected: string): SsoError {
  return new SsoError('message_mismatch', `The message's ${field} must be ${expected}. Sign a new one that matches.`);
}
