type Line = string | false | undefined;

/** Joins lines into a file's text, leaving out those that a condition turned off. */
export function lines(...parts: Line[]): string {
  return `${parts.filter((part) => typeof part === 'string').join('\n')}\n`;
}

/** A string literal for Python, TOML, YAML and JavaScript, which all read JSON's escapes. */
export function quoted(value: string): string {
  return JSON.stringify(value);
}

/** In single quotes, since Ruby runs whatever `#{...}` holds in double ones. */
export function rubyQuoted(value: string): string {
  return `'${value.replace(/['\\]/g, '\\$&')}'`;
}
