import { SsoError } from '../../../lib/errors.ts';
import { isStatement } from '../statement.ts';
import { isAuthority, isDateTime, isPathSegment, isScheme, isUri } from './syntax.ts';

/** An EIP-4361 message, or its like on another chain. Times are kept as they were written. */
export interface Message {
  scheme?: string;
  domain: string;
  address: string;
  statement?: string;
  uri: string;
  chainId?: number | string;
  nonce: string;
  issuedAt: string;
  expirationTime?: string;
  notBefore?: string;
  requestId?: string;
  resources?: string[];
}

/** Where a chain's messages differ. */
export interface Dialect {
  /** The standard's name, for errors. */
  standard: string;
  greeting: string;
  address: { expected: string; isValid(text: string): boolean };
  chainId: { expected: string; isValid(text: string): boolean; optional: boolean };
  /** Whether an absent statement leaves its line behind, empty. */
  keepsStatementLine: boolean;
}

const TIME = 'an RFC 3339 time, such as 2030-01-31T12:00:00Z';

export function formatIn(dialect: Dialect, message: Message): string {
  const optional = (label: string, value?: number | string) => (value === undefined ? [] : [`${label}: ${value}`]);
  return [
    `${message.scheme ? `${message.scheme}://` : ''}${message.domain}${dialect.greeting}`,
    message.address,
    '',
    ...(message.statement ? [message.statement] : []),
    ...(message.statement || dialect.keepsStatementLine ? [''] : []),
    `URI: ${message.uri}`,
    'Version: 1',
    ...optional('Chain ID', message.chainId),
    `Nonce: ${message.nonce}`,
    `Issued At: ${message.issuedAt}`,
    ...optional('Expiration Time', message.expirationTime),
    ...optional('Not Before', message.notBefore),
    ...optional('Request ID', message.requestId),
    ...(message.resources ? ['Resources:', ...message.resources.map((resource) => `- ${resource}`)] : []),
  ].join('\n');
}

/** Follows EIP-4361's grammar to the letter: a wallet checks the domain only of a message that does. */
export function parseIn(dialect: Dialect, text: string): Message {
  const lines = new Lines(text, dialect.standard);
  const origin = takeOrigin(lines, dialect.greeting);
  const address = lines.take('', dialect.address.expected, dialect.address.isValid);
  lines.takeEmpty();
  const statement = dialect.keepsStatementLine || lines.isBeforeEmpty ? takeStatement(lines) : undefined;
  const uri = lines.take('URI: ', 'an RFC 3986 URI', isUri);
  lines.take('Version: ', '1', (version) => version === '1');
  const { expected, isValid, optional } = dialect.chainId;
  const chainId = lines[optional ? 'takeIfPresent' : 'take']('Chain ID: ', expected, isValid);
  const nonce = lines.take('Nonce: ', 'at least 8 letters or digits', (value) => /^[A-Za-z0-9]{8,}$/.test(value));
  const issuedAt = lines.take('Issued At: ', TIME, isDateTime);
  const expirationTime = lines.takeIfPresent('Expiration Time: ', TIME, isDateTime);
  const notBefore = lines.takeIfPresent('Not Before: ', TIME, isDateTime);
  const requestId = lines.takeIfPresent('Request ID: ', 'characters that are safe in a URI', isPathSegment);
  const resources = takeResources(lines);
  if (!lines.done) throw lines.error('absent: the message has ended, and no line break may follow it');

  const fields = { address, statement, uri, chainId, nonce, issuedAt, expirationTime, notBefore, requestId, resources };
  return { ...origin, ...fields };
}

function takeOrigin(lines: Lines, greeting: string): { scheme?: string; domain: string } {
  const originOf = (line: string) => splitOrigin(line.slice(0, -greeting.length));
  const isGreeting = (line: string) => {
    const { scheme, domain } = originOf(line);
    return (
      line.endsWith(greeting) && (scheme === undefined || isScheme(scheme)) && domain !== '' && isAuthority(domain)
    );
  };
  return originOf(lines.take('', `a domain followed by "${greeting.trim()}"`, isGreeting));
}

function takeStatement(lines: Lines): string | undefined {
  const statement = lines.take('', 'a statement in the characters that EIP-4361 allows', isStatement) || undefined;
  if (statement) lines.takeEmpty();
  return statement;
}

function splitOrigin(origin: string): { scheme?: string; domain: string } {
  const at = origin.indexOf('://');
  return at < 0 ? { domain: origin } : { scheme: origin.slice(0, at), domain: origin.slice(at + 3) };
}

function takeResources(lines: Lines): string[] | undefined {
  if (lines.takeIfPresent('Resources:', 'nothing more', (rest) => rest === '') === undefined) return undefined;
  const resources = [];
  while (!lines.done) resources.push(lines.take('- ', 'an RFC 3986 URI', isUri));
  return resources;
}

class Lines {
  readonly #lines: string[];
  #at = 0;

  constructor(
    text: string,
    private readonly standard: string,
  ) {
    this.#lines = text.split('\n');
  }

  get done(): boolean {
    return this.#at === this.#lines.length;
  }

  /** Whether the next line has text and the one after it has none, as only a statement does. */
  get isBeforeEmpty(): boolean {
    return this.#lines[this.#at] !== '' && this.#lines[this.#at + 1] === '' && this.#at + 2 < this.#lines.length;
  }

  /** Returns what follows `label` on the next line. */
  take(label: string, expected: string, isValid: (value: string) => boolean): string {
    const line = this.#lines[this.#at];
    const value = line?.startsWith(label) ? line.slice(label.length) : undefined;
    if (value === undefined || !isValid(value)) throw this.error(label ? `"${label}" and ${expected}` : expected);
    this.#at++;
    return value;
  }

  takeIfPresent(label: string, expected: string, isValid: (value: string) => boolean): string | undefined {
    return this.#lines[this.#at]?.startsWith(label) ? this.take(label, expected, isValid) : undefined;
  }

  takeEmpty(): void {
    this.take('', 'empty', (line) => line === '');
  }

  error(expected: string): SsoError {
    return new SsoError(
      'malformed_message',
      `The message is not ${this.standard}. Line ${this.#at + 1} must be ${expected}.`,
    );
  }
}
