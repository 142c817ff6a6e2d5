import { escapeHtml, type Key, type Language, type Values } from '../language/language.ts';
import type { Phrase } from '../language/phrase.ts';

/** What a view has of its language. */
export function wordsFor(language: Language) {
  return {
    lang: language.tag,
    dir: language.dir,
    /** A message as text. */
    t: (key: Key, values?: Values) => language.text(key, values),
    /** The text of a phrase, or a string as it is. */
    say: (said: Phrase | string) => language.say(said),
    /** A message as escaped HTML, whose values may come from `tag`. */
    html: (key: Key, values?: Values) => language.html(key, values),
  };
}

/** The script that gives a page's other scripts their messages. */
export function messagesScript(language: Language): Buffer {
  return Buffer.from(`globalThis.walletSsoMessages=${JSON.stringify(language.section('script.'))}`);
}

/** A value for `html`: text in an element, with a class or other attributes. */
export function tag(name: string, text = '', more: string | Record<string, string> = {}) {
  const attributes = Object.entries(typeof more === 'string' ? { class: more } : more)
    .map(([attribute, value]) => ` ${attribute}="${escapeHtml(value)}"`)
    .join('');
  return { html: `<${name}${attributes}>${escapeHtml(text)}</${name}>` };
}
