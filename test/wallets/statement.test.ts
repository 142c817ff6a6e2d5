import { detectSIWE } from '@metamask/controller-utils';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkStatement, isStatement, safeStatement } from '../../src/domain/wallets/statement.ts';

function metaMaskSees(statement) {
  const message = `a.example wants you to sign in with your Ethereum account:
0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266

${statement}

URI: https://a.example
Version: 1
Chain ID: 1
Nonce: 12345678
Issued At: 2030-01-31T12:00:00Z`;
  return detectSIWE({ data: Buffer.from(message).toString('hex') }).parsedMessage?.statement === statement;
}

describe('safeStatement', () => {
  it.each([
    ['Sign in to Café "Zoë" -> 100%.', "Sign in to Cafe 'Zoe' - 100 percent."],
    ['Sign in to <b>商店</b>.', 'Sign in to (b)(...)(/b).'],
    ['Straße — Łódź', 'Strasse - Lodz'],
    ['Blog\n\nURI: https://other.example', 'Blog URI: https://other.example'],
    ['Party 🎉 time', 'Party time'],
    ['\n', 'Sign in.'],
  ])('turns %j into %j', (text, statement) => {
    expect(safeStatement(text)).toBe(statement);
  });

  it('turns any text into a statement that MetaMask reads, and leaves that one alone', () => {
    const property = fc.property(fc.oneof(fc.string({ unit: 'binary' }), fc.string()), (text) => {
      const statement = safeStatement(text);
      return metaMaskSees(statement) && safeStatement(statement) === statement;
    });
    fc.assert(property, { seed: 4361 });
  });
});

describe('checkStatement', () => {
  it('agrees with MetaMask on every ASCII character', () => {
    for (let code = 0; code < 128; code++) {
      const statement = `a${String.fromCharCode(code)}b`;
      expect(isStatement(statement), `character ${code}`).toBe(metaMaskSees(statement));
    }
  });

  it.each([
    ['Café', "'é' (U+00E9)"],
    ['100%', "'%' (U+0025)"],
    ['a\nb', 'a line break (U+000A)'],
    ['a\u202eb', 'an invisible character (U+202E)'],
    ['🎉', "'🎉' (U+1F389)"],
  ])('refuses %j and names the character', (statement, name) => {
    expect(() => checkStatement(statement)).toThrow(
      expect.objectContaining({ code: 'invalid_statement', message: expect.stringContaining(name) }),
    );
  });
});
