/** What can move the cursor, start an escape sequence or turn text around. All but the line feed. */
const UNSAFE = /[^\P{Cc}\n]|[\p{Bidi_Control}\u2028\u2029]/gu;

export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** For someone else's text, which must not be able to pass for another line of ours. */
export function printableLine(text: string): string {
  return printable(text).replaceAll('\n', '\\n');
}

/** `printable` writes JSON's own escapes, so the value stays the same. */
export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value, null, 2));
}
