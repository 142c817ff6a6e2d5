import fc from 'fast-check';
import { normalize } from 'viem/ens';
import { describe, expect, it } from 'vitest';
import { looksLikeAddress, spellingsOf } from '../../src/domain/accounts/usernames/spelling.ts';

const isSame = (one, other) => spellingsOf(one).some((spelling) => spellingsOf(other).includes(spelling));

describe('two names', () => {
  it.each([
    ['Alice', 'aLICE'],
    ['Alice', 'AIice'],
    ['ALICE', 'alice'],
    ['alice.eth', 'alice_eth'],
    ['a-lice.eth', 'alice.eth'],
    ['josé.eth', 'jose.eth'],
    ['josé.eth', 'jos.eth'],
    ['straße.eth', 'strasse.eth'],
    ['bjørn.eth', 'bjorn.eth'],
    ['b0b', 'bob'],
    ['modern', 'rnodem'],
    ['сосо.eth', 'coco.eth'],
    ['١٢٣.eth', '123.eth'],
    ['サクラ.eth', 'さくら.eth'],
    ['alice中.eth', 'alice.eth'],
  ])('%s and %s are the same', (one, other) => expect(isSame(one, other)).toBe(true));

  it.each([
    ['mail.eth', 'mali.eth'],
    ['alice', 'alice.eth'],
    ['alice2', 'alice3'],
    ['中国.eth', '日本.eth'],
    ['иван.eth', 'анна.eth'],
  ])('%s and %s differ', (one, other) => expect(isSame(one, other)).toBe(false));

  it('are the same wherever Unicode collation takes a letter that ENS allows for an ASCII one', () => {
    const { compare } = new Intl.Collator('en', { sensitivity: 'base' });
    const isAllowed = (name) => {
      try {
        return normalize(name) === name;
      } catch {
        return false;
      }
    };
    const letters = Array.from({ length: 0x3380 }, (_, n) => String.fromCodePoint(0x80 + n));
    const twins = letters
      .filter((letter) => /[\p{L}\p{N}]/u.test(letter))
      .flatMap((letter) => [...'abcdefghijklmnopqrstuvwxyz0123456789'].map((ascii) => [letter, ascii]))
      .filter(([letter, ascii]) => compare(letter, ascii) === 0 && isAllowed(letter));
    expect(twins.length).toBeGreaterThan(30);
    expect(twins.filter(([letter, ascii]) => !isSame(letter, ascii))).toEqual([]);
  });

  it('are the same in any case and Unicode form', () => {
    const property = fc.property(fc.string({ unit: 'grapheme' }), (name) =>
      [name.toLowerCase(), name.normalize('NFKC'), name.normalize('NFD')].every((other) => isSame(name, other)),
    );
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('keep the spellings that stored keys were made from', () => {
    expect(spellingsOf('Imé-10.eth')).toEqual(['irneloeth', 'lrneloeth', 'irnloeth']);
  });
});

it.each([
  ['ox01cfoe2f2f71545o.eth', true],
  ['0xf39fd6é51aad88f6f4cé6ab8827279cfffb92266.eth', true],
  ['4vj9ju1bjje96fwsjkvhsmmfadcg4gpzqff4p3bklki.eth', true],
  ['user_5d1c0a7b_e3f94c26_a8b07e41', true],
  ['0xalice.eth', false],
  ['thequickbrownfoxjumpsoverthelazydog.eth', false],
])('%s looks like an address: %s', (name, expected) => expect(looksLikeAddress(name)).toBe(expected));
