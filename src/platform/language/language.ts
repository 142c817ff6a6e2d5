import type { IntlMessageFormat } from 'intl-messageformat';
import english from '../../languages/en.json' with { type: 'json' };
import { compile } from './syntax.ts';

export type Key = keyof typeof english;
export type Messages = Partial<Record<Key, string>>;
export type Values = Record<string, Value>;
export type Value =
  | string
  | number
  | undefined
  | { key: Key; values?: Values | undefined }
  | { items: Value[]; type: Intl.ListFormatType; english: string }
  /** Markup that a view made, for `Language.html` alone. */
  | { html: string };

export const ENGLISH_MESSAGES: Record<Key, string> = english;

const RIGHT_TO_LEFT_SCRIPTS = ['Adlm', 'Arab', 'Hebr', 'Nkoo', 'Rohg', 'Syrc', 'Thaa'];
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&#34;', "'": '&#39;' };

/** How a message's own words and its values are written out. */
interface Output {
  words(text: string): string;
  value(text: string): string;
}

const TEXT: Output = { words: (text) => text, value: (text) => text };
const HTML: Output = { words: (text) => text.replace(/[&<>"]/g, entityOf), value: escapeHtml };

/** One language's catalogue. A message that it lacks is given in English. */
export class Language {
  readonly #formats = new Map<Key, IntlMessageFormat>();
  readonly dir: 'ltr' | 'rtl';

  constructor(
    readonly tag: string,
    private readonly messages: Messages = {},
  ) {
    // English is made at every start, which need not wait for Intl's data.
    const script = tag === 'en' ? 'Latn' : new Intl.Locale(tag).maximize().script;
    this.dir = RIGHT_TO_LEFT_SCRIPTS.includes(script ?? '') ? 'rtl' : 'ltr';
  }

  text(key: Key, values?: Values): string {
    return this.#write({ key, values }, TEXT);
  }

  /** Escaped for an element, or an attribute in double quotes. */
  html(key: Key, values?: Values): string {
    return this.#write({ key, values }, HTML);
  }

  /** The text of a phrase. A string is already text. */
  say(said: string | { key: Key; values?: Values | undefined }): string {
    return typeof said === 'string' ? said : this.#write(said, TEXT);
  }

  /** The messages under a prefix, with their placeholders unfilled. */
  section(prefix: string): Record<string, string> {
    const keys = (Object.keys(english) as Key[]).filter((key) => key.startsWith(prefix));
    return Object.fromEntries(keys.map((key) => [key.slice(prefix.length), this.messages[key] ?? english[key]]));
  }

  #write(value: Value, output: Output): string {
    if (typeof value !== 'object') return this.#isolate(output.value(String(value ?? '')));
    if ('html' in value) return this.#isolate(value.html);
    if ('key' in value) return this.#fill(value.key, value.values ?? {}, output);
    const items = value.items.map((item) => this.#write(item, output));
    return this.tag === 'en' ? items.join(value.english) : new Intl.ListFormat(this.tag, value).format(items);
  }

  #fill(key: Key, values: Values, output: Output): string {
    const message = this.messages[key] ?? english[key];
    if (!message.includes('{')) return output.words(message);
    const format = this.#formats.get(key) ?? compile(message, this.messages[key] ? this.tag : 'en');
    this.#formats.set(key, format);
    // In a box, a value comes back apart from the words around it. A number must stay bare, for plurals.
    const boxed = Object.entries(values).map(([name, value]) => [name, typeof value === 'number' ? value : [value]]);
    return format
      .formatToParts<[Value]>(Object.fromEntries(boxed))
      .map(({ value }) => (typeof value === 'string' ? output.words(value) : this.#write(value[0], output)))
      .join('');
  }

  /** Keeps an address or a name in its own direction. A URL needs no help, and a mail's link would take in the mark. */
  #isolate(text: string): string {
    return this.dir === 'rtl' && !/^https?:\/\/\S*\w$/.test(text) ? `\u2068${text}\u2069` : text;
  }
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, entityOf);
}

function entityOf(character: string): string {
  return ENTITIES[character] ?? character;
}
