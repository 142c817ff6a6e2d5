import { detectSIWE } from '@metamask/controller-utils';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ETHEREUM, parseMessage } from '../../../src/domain/wallets/ethereum/message.ts';
import { formatIn } from '../../../src/domain/wallets/message/grammar.ts';

const FIELDS = {
  scheme: 'https',
  domain: 'app.example:8443',
  address: '0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266',
  statement: 'Welcome back.',
  uri: 'https://app.example:8443/login?a=%20#b',
  chainId: 137,
  nonce: 'abcd1234',
  issuedAt: '2030-01-31T12:00:00Z',
  expirationTime: '2030-01-31T14:10:00.5+02:00',
  notBefore: '2028-02-29T12:00:00Z',
  requestId: 'a:b',
  resources: ['urn:one', 'https://[::1]/two'],
} as const;
const TEXT = formatIn(ETHEREUM, FIELDS);

describe('parseMessage', () => {
  it('reads back what was written, with any of the optional fields', () => {
    const optional = fc.subarray(['scheme', 'statement', 'expirationTime', 'notBefore', 'requestId', 'resources']);
    const property = fc.property(optional, (absent) => {
      const fields = Object.fromEntries(Object.entries(FIELDS).filter(([name]) => !absent.includes(name)));
      expect(parseMessage(formatIn(ETHEREUM, fields))).toEqual(fields);
    });
    fc.assert(property, { seed: 4361 });
  });

  it('accepts no edited message that MetaMask would take for ordinary text, and fails in one way only', () => {
    const edit = fc.tuple(fc.nat(TEXT.length), fc.nat(2), fc.constantFrom('', ...'\n\r %é"<[]@:/#?-_.0aZ'));
    const property = fc.property(edit, ([at, length, insert]) => {
      const text = TEXT.slice(0, at) + insert + TEXT.slice(at + length);
      try {
        parseMessage(text);
      } catch (error) {
        return error.code === 'malformed_message';
      }
      return detectSIWE({ data: Buffer.from(text).toString('hex') }).isSIWEMessage;
    });
    fc.assert(property, { seed: 4361, numRuns: 500 });
  });

  it.each([
    ['a trailing line break', `${formatIn(ETHEREUM, { ...FIELDS, resources: undefined })}\n`, 'Line 14 must be absent'],
    ['Windows line breaks', TEXT.replaceAll('\n', '\r\n'), 'Line 1 '],
    ['a lower-case address', TEXT.replace(FIELDS.address, FIELDS.address.toLowerCase()), 'EIP-55'],
    ['a statement beyond ASCII', TEXT.replace('Welcome', 'Café'), 'Line 4 '],
    ['chain 0', TEXT.replace('137', '0'), 'Chain ID'],
    ['a chain id that would be rounded', TEXT.replace('137', '9007199254740993'), 'Chain ID'],
    ['a nonce with a hyphen', TEXT.replace('abcd1234', 'abcd-1234'), 'Nonce'],
    ['an expiry of never', TEXT.replace(FIELDS.expirationTime, 'never'), 'Expiration Time'],
    ['29 February in a common year', TEXT.replace('2028', '2029'), 'Not Before'],
    ['a time with no zone', TEXT.replace('12:00:00Z', '12:00:00'), 'Issued At'],
    ['a second nonce', TEXT.replace('Request ID: a:b', 'Nonce: 12345678'), 'Line 13 '],
  ])('refuses %s and says where', (_what, text, where) => {
    expect(() => parseMessage(text)).toThrow(where);
  });
});
