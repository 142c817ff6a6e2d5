/** Takes off the quotes that a shell would have, and that `docker --env-file` and Windows's `set` leave on. */
export function unquote(value: string): string {
  const text = value.trim();
  const [, quote, inner] = /^(["'])(.*)\1$/s.exec(text) ?? [];
  if (quote === undefined || inner === undefined) return text;
  const hasBareQuote = inner.replaceAll(`\\${quote}`, '').includes(quote);
  if (!hasBareQuote) return inner.replaceAll(`\\${quote}`, quote);
  // JSON has quotes of its own. Anything else, such as "a","b", is not one quoted value.
  return /^\s*[[{]/.test(inner) ? inner : text;
}
