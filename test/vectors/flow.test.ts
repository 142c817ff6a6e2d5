import { readFileSync } from 'node:fs';
import { WalletUtils } from '@onflow/fcl';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { encodeAccountProof, withDomainTag } from '../../src/domain/wallets/flow/message.ts';
import { readProofRequest } from '../../src/domain/wallets/flow/proof.ts';
import { isSignedBy } from '../../src/domain/wallets/flow/signature.ts';

const vectors = (name) =>
  JSON.parse(readFileSync(new URL(`../../../shared/vectors/flow/${name}.json`, import.meta.url), 'utf8'));
const bytes = (hex) => Buffer.from(hex, 'hex');

describe("Flow's public vectors", () => {
  it.each(vectors('message-encoding'))('encode the proof for $appIdentifier', (vector) => {
    expect(encodeAccountProof(vector.appIdentifier, vector.address, vector.nonce).toString('hex')).toBe(vector.rlpHex);
  });

  it.each(vectors('signatures'))('find signature %# valid: $valid, with a high s: $highS', (vector) => {
    const message = withDomainTag(vector.domainTag, bytes(vector.messageHex));
    const key = { ...vector, publicKey: bytes(vector.publicKey) };
    expect(isSignedBy(key, message, bytes(vector.signature))).toBe(vector.valid);
  });

  it.each(vectors('wallet-payloads'))('read the proof that a wallet sent for $data.address', ({ data }) => {
    const [{ keyId, signature }] = data.signatures;
    expect(readProofRequest({ proof: data }).proof).toMatchObject({
      address: data.address,
      nonce: data.nonce,
      signatures: [{ keyId, signature: bytes(signature) }],
    });
  });
});

it('signs over the same bytes as FCL, for any app identifier', () => {
  const hex = (length) =>
    fc.uint8Array({ minLength: length, maxLength: length }).map((b) => Buffer.from(b).toString('hex'));
  // FCL reads an identifier that starts with 0x as hex.
  const identifier = fc
    .string({ unit: 'grapheme', minLength: 1, maxLength: 300, size: 'max' })
    .filter((text) => !text.startsWith('0x'));
  const property = fc.property(
    fc.oneof(identifier, fc.constantFrom('a', 'x'.repeat(55), 'x'.repeat(56))),
    hex(8),
    hex(32),
    (appIdentifier, address, nonce) => {
      const ours = withDomainTag('FCL-ACCOUNT-PROOF-V0.0', encodeAccountProof(appIdentifier, address, nonce));
      expect(ours.toString('hex')).toBe(WalletUtils.encodeAccountProof({ appIdentifier, address, nonce }));
    },
  );
  fc.assert(property, { seed: 1 });
});
