import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ETHEREUM, parseMessage } from '../../src/domain/wallets/ethereum/message.ts';
import { formatIn } from '../../src/domain/wallets/message/grammar.ts';
import { ethereumVerifier } from '../support/ethereum-verifier.ts';

const vectors = (name) =>
  JSON.parse(readFileSync(new URL(`../../../shared/vectors/siwe/${name}.json`, import.meta.url), 'utf8'));

/** Verifies a vector as the answer to a challenge that gave the app a nonce alone. */
function verifyVector({ signature, time, domainBinding, matchNonce, ...fields }) {
  const harness = ethereumVerifier();
  harness.time.now = Date.parse(time ?? '2025-01-01T00:00:00Z');
  const terms = { domain: domainBinding ?? fields.domain, uri: fields.uri, statement: undefined, issuedAt: 0 };
  const issued = { ...harness.challenge({}, terms), nonce: matchNonce ?? fields.nonce };
  return harness.verify(issued, formatIn(ETHEREUM, fields), signature);
}

describe('the public SIWE vectors', () => {
  it.each(Object.entries(vectors('parsing_positive')))('parses: %s', (_name, { message, fields }) => {
    const { version, scheme, ...rest } = fields;
    expect(parseMessage(message)).toEqual({ ...rest, scheme: scheme ?? undefined });
    expect(formatIn(ETHEREUM, parseMessage(message))).toBe(message);
  });

  it.each(Object.entries(vectors('parsing_negative')))('refuses to parse: %s', (_name, message) => {
    expect(() => parseMessage(message)).toThrow(expect.objectContaining({ code: 'malformed_message' }));
  });

  const { 'expired message': fromTheFuture, ...valid } = vectors('verification_positive');

  it.each(Object.entries(valid))('verifies: %s', async (_name, vector) => {
    expect(await verifyVector(vector)).toMatchObject({ id: `eip155:1:${vector.address}` });
  });

  // The vectors count this one as valid, because their library never looks at Issued At.
  it('parts with them on a message that is checked two years before it was issued', async () => {
    await expect(verifyVector(fromTheFuture)).rejects.toThrow(/Issued At, 2022.* is in the future/);
  });

  const REASONS = {
    'expired message': 'message_expired',
    'domain binding': 'message_mismatch',
    'custom time': 'message_expired',
    'custom nonce': 'message_mismatch',
    'malformed signature': 'malformed_signature',
    'wrong signature': 'invalid_signature',
    'not yet valid': 'message_not_yet_valid',
    'invalid issuedAt': 'malformed_message',
    'invalid notBefore': 'malformed_message',
    'invalid expirationTime': 'malformed_message',
  };

  it.each(Object.entries(vectors('verification_negative')))('refuses: %s', async (name, vector) => {
    await expect(verifyVector(vector)).rejects.toMatchObject({ code: REASONS[name] });
  });
});
