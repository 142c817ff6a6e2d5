import { WalletUtils } from '@onflow/fcl';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { encodeAccountProof, withDomainTag } from '../../../src/domain/wallets/flow/message.ts';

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
