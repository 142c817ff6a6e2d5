import { createRequire } from 'node:module';
import { parseSignature, serializeCompactSignature, signatureToCompactSignature } from 'viem';
import { describe, expect, it } from 'vitest';
import { hashMessage, loadRecover, recoverAddress } from '../../../src/domain/wallets/ethereum/recover.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';

const require = createRequire(import.meta.url);
const withoutNativeBinary = (id) => {
  if (id === 'secp256k1/bindings') throw new Error('No native build was found');
  return require(id);
};

describe.each([
  ['as installed', loadRecover(require)],
  ['with no native binary', loadRecover(withoutNativeBinary)],
])('recoverAddress, %s', (_how, recover) => {
  it('finds the signer of any text', () => {
    for (const text of ['', 'hello', 'Zoë 商店 🎉', '0x1234', 'a'.repeat(1000)]) {
      const wallet = ethereumWallet();
      expect(recoverAddress(hashMessage(text), wallet.sign(text), recover)).toBe(wallet.address.toLowerCase());
    }
  });

  it('finds the signer behind 64 bytes (EIP-2098), with either parity', () => {
    const wallet = ethereumWallet(`0x${'12'.repeat(32)}`);
    const parities = new Set();
    for (const text of 'abcdefgh') {
      const parts = parseSignature(wallet.sign(text));
      parities.add(parts.yParity);
      const compact = serializeCompactSignature(signatureToCompactSignature(parts));
      expect(recoverAddress(hashMessage(text), compact, recover)).toBe(wallet.address.toLowerCase());
    }
    expect(parities.size).toBe(2);
  });

  it.each([
    ['64 zeros', `0x${'00'.repeat(64)}`],
    ['zeros', `0x${'00'.repeat(64)}1b`],
    ['numbers beyond the curve', `0x${'ff'.repeat(64)}1b`],
    ['an r that is on no point', `0x${'5'.padStart(64, '0')}${'1'.padStart(64, '0')}1b`],
    ['a v of 29', `${ethereumWallet().sign('hello').slice(0, -2)}1d`],
    ['nothing', '0x'],
  ])('finds no one behind %s', (_what, signature) => {
    expect(recoverAddress(hashMessage('hello'), signature, recover)).toBeUndefined();
  });
});
