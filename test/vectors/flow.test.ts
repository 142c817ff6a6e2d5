import { readFileSync } from 'node:fs';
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
