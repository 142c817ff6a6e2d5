import { SsoError } from '../../lib/errors.ts';

// EIP-4361 allows spaces and RFC 3986's reserved and unreserved characters. Given any other, MetaMask takes the
// message for ordinary text, and silently stops checking its domain against the page.
const FORBIDDEN = /[^A-Za-z0-9 \-._~:/?#[\]@!$&'()*+,;=]/u;

/** Stand-ins for what Unicode decomposition does not bring down to allowed characters. */
const STAND_INS: [RegExp, string][] = [
  [/[-=]+>|→/g, ' - '],
  [/["`‘’‚“”„«»]/g, "'"],
  [/[\p{Pd}|·•]/gu, '-'],
  [/[<{]/g, '('],
  [/[>}]/g, ')'],
  [/[\\⁄]/g, '/'],
  [/%/g, ' percent'],
  [/ß/g, 'ss'],
  [/æ/g, 'ae'],
  [/Æ/g, 'AE'],
  [/œ/g, 'oe'],
  [/Œ/g, 'OE'],
  [/ø/g, 'o'],
  [/Ø/g, 'O'],
  [/ł/g, 'l'],
  [/Ł/g, 'L'],
  [/đ/g, 'd'],
  [/Đ/g, 'D'],
  [/ı/g, 'i'],
  // A word in another script leaves a mark where it stood.
  [/(?:(?![A-Za-z0-9])[\p{L}\p{N}])+/gu, '(...)'],
];

/** Reduces any text to a readable statement that wallets recognise as EIP-4361. */
export function safeStatement(text: string): string {
  const unaccented = text.normalize('NFKD').replace(/[\p{M}\p{Cf}]/gu, '');
  const spelledOut = STAND_INS.reduce((result, [pattern, standIn]) => result.replace(pattern, standIn), unaccented);
  return spelledOut.split(FORBIDDEN).join(' ').replace(/ +/g, ' ').trim() || 'Sign in.';
}

export function isStatement(text: string): boolean {
  return !FORBIDDEN.test(text);
}

export function checkStatement(text: string): void {
  const character = FORBIDDEN.exec(text)?.[0];
  if (character === undefined) return;
  throw new SsoError(
    'invalid_statement',
    `The statement contains ${nameOf(character)}, which stops wallets from recognising a sign-in message. ` +
      "Use only ASCII letters, digits, spaces and - . _ ~ : / ? # [ ] @ ! $ & ' ( ) * + , ; =",
  );
}

function nameOf(character: string): string {
  const codePoint = `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`;
  if (character === '\n' || character === '\r') return `a line break (${codePoint})`;
  return /[\p{C}\p{Z}\p{M}]/u.test(character)
    ? `an invisible character (${codePoint})`
    : `'${character}' (${codePoint})`;
}
