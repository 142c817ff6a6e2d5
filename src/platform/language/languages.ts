import { readFileSync } from 'node:fs';
import { packagePath } from '../../lib/paths.ts';
import { wrongSetting } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import { Language, type Messages } from './language.ts';
import { readOperatorFiles } from './operator-files.ts';

/** Each has a catalogue in `src/languages/`. The names are here so that the switch loads none of them. */
const SHIPPED: Record<string, string> = {
  en: 'English',
  es: 'Español',
  pt: 'Português',
  fr: 'Français',
  de: 'Deutsch',
  tr: 'Türkçe',
  ru: 'Русский',
  vi: 'Tiếng Việt',
  id: 'Bahasa Indonesia',
  ja: '日本語',
  ko: '한국어',
  'zh-CN': '简体中文',
  ar: 'العربية',
};

/** A browser sends a handful. */
const MAX_WISHES = 20;

/** The shipped languages and the operator's. A shipped catalogue is read when it is first asked for. */
export class Languages {
  /** By tag, each in its own language. */
  readonly names = new Map(Object.entries(SHIPPED));
  readonly #operators: Map<string, Messages>;
  readonly #loaded = new Map<string, Language>();
  readonly #defaultTag: string;

  constructor(settings: Settings) {
    this.#operators = readOperatorFiles(settings);
    for (const tag of this.#operators.keys()) {
      if (!this.names.has(tag)) this.names.set(tag, new Intl.DisplayNames(tag, { type: 'language' }).of(tag) ?? tag);
    }
    const defaultTag = this.#match(settings.languages.default);
    if (!defaultTag) throw wrongSetting(settings, ['languages', 'default'], `Use one of ${this.tags.join(', ')}.`);
    this.#defaultTag = defaultTag;
  }

  get tags(): string[] {
    return [...this.names.keys()];
  }

  /** The language for the first of these tags that has one, or else the default. */
  choose(wishes: (string | undefined)[] = []): Language {
    for (const wish of wishes.slice(0, MAX_WISHES)) {
      const tag = wish && this.#match(wish);
      if (tag) return this.#load(tag);
    }
    return this.#load(this.#defaultTag);
  }

  /** The tag itself, then ever shorter forms of it, then any tag of the same language. */
  #match(wish: string): string | undefined {
    if (this.names.has(wish)) return wish;
    const parts = wish.toLowerCase().split(/[-_]/, 4);
    const forms = parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join('-'));
    const { tags } = this;
    return (
      forms.map((form) => tags.find((tag) => tag.toLowerCase() === form)).find(Boolean) ??
      tags.find((tag) => tag.startsWith(`${parts[0]}-`))
    );
  }

  #load(tag: string): Language {
    const language = this.#loaded.get(tag) ?? new Language(tag, this.#messagesOf(tag));
    this.#loaded.set(tag, language);
    return language;
  }

  /** A regional file, such as `pt-PT`, needs only what differs from its language. */
  #messagesOf(tag: string): Messages {
    const [base = tag] = tag.split('-');
    const shipped = Object.keys(SHIPPED).find((each) => each.split('-')[0] === base);
    return { ...readShipped(shipped), ...this.#operators.get(shipped ?? base), ...this.#operators.get(tag) };
  }
}

function readShipped(tag = 'en'): Messages {
  return tag === 'en' ? {} : JSON.parse(readFileSync(packagePath(`dist/languages/${tag}.json`), 'utf8'));
}
