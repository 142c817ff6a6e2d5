import { describe, expect, it } from 'vitest';
import { isFitName, pictureOf, usernameOf } from '../../../src/domain/wallets/ethereum/ens-records.ts';

const ADDRESS = '0xf39fd6e51aad88f6f4ce6ab8827279cfffb92266';

describe('an ENS name', () => {
  it.each([
    ADDRESS,
    `${ADDRESS}.eth`,
    `${ADDRESS.slice(2)}.eth`,
    `${ADDRESS.slice(0, 10)}.${ADDRESS.slice(10)}.eth`,
    '0xf8d6e0586b0a20c7.eth',
    'admin',
    `${'n'.repeat(252)}.eth`,
  ])('is not shown if it is %s', (name) => {
    expect(isFitName(name)).toBe(false);
  });

  it.each(['alice.eth', '0xdead.eth', 'pay.alice.example.com', 'café.eth'])('%s is also a username', (name) => {
    expect(isFitName(name)).toBe(true);
    expect(usernameOf(name)).toBe(name);
  });

  it.each(['🎉🎉🎉.eth', '$cash.eth', `${'n'.repeat(147)}.eth`, 'ﬁve.eth'])('%s is no username', (name) => {
    expect(usernameOf(name)).toBeUndefined();
  });
});

describe('an avatar record', () => {
  it.each([
    ['https://pictures.example/a b.png', 'https://pictures.example/a%20b.png'],
    ['ipfs://QmAbc/a.png', 'https://ipfs.io/ipfs/QmAbc/a.png'],
    ['ipfs://ipfs/QmAbc', 'https://ipfs.io/ipfs/QmAbc'],
    ['ar://abc', 'https://arweave.net/abc'],
    [`eip155:1/erc721:${ADDRESS}/7`, 'https://metadata.ens.domains/mainnet/avatar/alice.eth'],
    ['http://pictures.example/a.png', undefined],
    ['https://localhost/a.png', undefined],
    ['https://10.0.0.1/a.png', undefined],
    ['javascript:alert(1)', undefined],
    ['data:image/svg+xml,<svg/>', undefined],
  ])('%s gives the picture %s', (avatar, picture) => {
    expect(pictureOf('alice.eth', avatar)).toBe(picture);
  });

  it('gives no picture that would swell a token', () => {
    expect(pictureOf('alice.eth', `https://pictures.example/${'a'.repeat(2048)}`)).toBeUndefined();
  });
});
