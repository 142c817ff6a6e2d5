type Line = string | false | undefined;

/** Joins lines into a file's text, leaving out those that a condition turned off. */
export function lines(...parts: Line[]): string {
  return `${parts.filter((part) => typeof part === 'string').join('\n')}\n`;
}

/** A string literal for Python, TOML, YAML and JavaScript, which all read JSON's escapes. */
export function quoted(value: string): string {
  return JSON.stringify(value);
}

/** For Ruby and PHP, which expand what a string in double quotes holds. */
export function singleQuoted(value: string): string {
  return `'${value.replace(/['\\]/g, '\\$&')}'`;
}

/** One word for a POSIX shell. */
export function shellQuoted(value: string): string {
  return /^[\w@%+=:,./-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`;
}
