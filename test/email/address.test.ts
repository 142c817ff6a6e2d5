import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { normalizeEmail } from '../../src/platform/mail/address.ts';

describe('normalizeEmail', () => {
  it.each([
    ['  Alice@Example.COM \n', 'alice@example.com'],
    ['alice @ example.com', 'alice@example.com'],
    ['\u202aalice@example.com\u200b', 'alice@example.com'],
    ['alice@example.com.', 'alice@example.com'],
    ["Pat.O'Neil+blog@mail.example.co.uk", "pat.o'neil+blog@mail.example.co.uk"],
    ['zoe@Bücher.example', 'zoe@xn--bcher-kva.example'],
    ['zoe@XN--BCHER-KVA.example', 'zoe@xn--bcher-kva.example'],
    ['taro＠例え。テスト', 'taro@xn--r8jz45g.xn--zckzah'],
    ['mike@gmaıl.example', 'mike@xn--gmal-nza.example'],
  ])('takes %j as %s', (typed, address) => {
    expect(normalizeEmail(typed)).toBe(address);
  });

  const refuses = (typed) =>
    expect(() => normalizeEmail(typed)).toThrow(expect.objectContaining({ code: 'invalid_email' }));

  it.each(['mıke@example.com', 'mi\u212ae@example.com', 'ſam@example.com', 'josé@example.com', 'a\u200bb@example.com'])(
    "refuses %j, which an app's database could take for someone else's",
    refuses,
  );

  it.each(['a@wallet.invalid', 'a@WALLET.INVALID.', 'a@wallet。ｉｎｖａｌｉｄ', 'a@wallet.inva\u00adlid'])(
    'refuses %j, which is .invalid',
    refuses,
  );

  it.each([
    'a@example.com,b@example.org',
    'a@example.com\r\nBcc: b',
    'Alice <a@example.com>',
    '"a b"@example.com',
    'b%example.org@example.com',
    'example.org!b@example.com',
    '=?utf-8?q?b=40example.org?=@example.com',
    'a@example.com/x',
    'a@ex%61mple.com',
  ])('refuses %j, which could be delivered elsewhere', refuses);

  it.each([
    '',
    'alice',
    '@example.com',
    'a@',
    'a@localhost',
    'a@127.0.0.1',
    'a@[127.0.0.1]',
    'a..b@example.com',
    'a@example..com',
    'a@-example.com',
    `${'a'.repeat(65)}@example.com`,
    `a@${'b.'.repeat(130)}com`,
  ])('refuses the malformed %j', refuses);

  it('gives lower-case ASCII that it leaves alone, or invalid_email', () => {
    const piece = fc.oneof(fc.stringMatching(/^[a-zA-Z0-9]{1,5}$/), fc.string({ unit: 'binary', maxLength: 1 }));
    fc.assert(
      fc.property(piece, piece, piece, (mailbox, one, two) => {
        let address;
        try {
          address = normalizeEmail(`${mailbox}@${one}${two}.example`);
        } catch (error) {
          return void expect(error.code).toBe('invalid_email');
        }
        expect(address).toMatch(/^[!-?[-~]+@[a-z0-9.-]+$/);
        expect(normalizeEmail(address)).toBe(address);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});
