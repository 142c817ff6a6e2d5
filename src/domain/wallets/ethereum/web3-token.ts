import { isUtf8 } from 'node:buffer';
import * as z from 'zod';
import { SsoError } from '../../../lib/errors.ts';
import { isDateTime } from '../message/syntax.ts';

/** What the `web3-token` package signs from its version 0.2 on. Times are in milliseconds. */
export interface Web3Token {
  body: string;
  signature: string;
  domain?: string;
  uri?: string;
  chainId?: number;
  issuedAt: number;
  expiresAt: number;
  notBefore?: number;
}

const envelopeSchema = z.object({ body: z.string(), signature: z.string() });

// One pattern for the whole body, so that no other signed text, such as a sign-in message, can be read as a token.
const BODY = new RegExp(
  [
    '^(?:(?<domain>[^\\n]+) wants you to sign in with your Ethereum account\\.\\n\\n)?',
    '(?:[^\\n]+\\n\\n)?',
    '(?:URI: (?<uri>[^\\n]+)\\n)?',
    'Web3 Token Version: 2',
    '(?:\\nChain ID: (?<chainId>[1-9]\\d{0,14}))?',
    '(?:\\nNonce: [^\\n]+)?',
    '(?:\\nIssued At: (?<issuedAt>[^\\n]+))?',
    '(?:\\nExpiration Time: (?<expiresAt>[^\\n]+))?',
    '(?:\\nNot Before: (?<notBefore>[^\\n]+))?',
    '(?:\\nRequest ID: [^\\n]+)?$',
  ].join(''),
);

export function parseWeb3Token(token: string): Web3Token {
  const { body, signature } = decode(token);
  const fields = BODY.exec(body)?.groups;
  if (!fields) throw malformed('Its body is not what web3-token writes. Make it with version 0.2 or later.');
  return {
    body,
    signature,
    domain: fields.domain,
    uri: fields.uri,
    chainId: fields.chainId ? Number(fields.chainId) : undefined,
    issuedAt: timeOf('Issued At', fields.issuedAt),
    expiresAt: timeOf('Expiration Time', fields.expiresAt),
    notBefore: fields.notBefore ? timeOf('Not Before', fields.notBefore) : undefined,
  };
}

function decode(token: string): z.output<typeof envelopeSchema> {
  // Node skips what is not base64, and a body that lost a character would recover to a stranger.
  if (!/^[\w+/-]+={0,2}$/.test(token)) throw malformed('It is not base64. In a form, encode each + as %2B.');
  const bytes = Buffer.from(token, 'base64');
  try {
    // The package writes Latin-1.
    return envelopeSchema.parse(JSON.parse(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1')));
  } catch {
    throw malformed('It must be base64 of JSON with a body and a signature.');
  }
}

function timeOf(label: string, text = ''): number {
  if (!isDateTime(text)) throw malformed(`It needs a readable ${label}, such as 2030-01-31T12:00:00Z.`);
  return Date.parse(text);
}

function malformed(problem: string): SsoError {
  return new SsoError('malformed_token', `This is not a usable Web3Token. ${problem}`);
}
