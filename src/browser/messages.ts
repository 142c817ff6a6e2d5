import type english from '../languages/en.json';
import { element } from './dom.ts';

type Key = keyof typeof english extends infer Each ? (Each extends `script.${infer Name}` ? Name : never) : never;

let messages: Record<Key, string> | undefined;

/** A `script.` message in the page's language, which `sign-in/views/status.ejs` carries. */
export function t(key: Key, values: Record<string, string> = {}): string {
  messages ??= JSON.parse(element('messages').textContent ?? '') as Record<Key, string>;
  return messages[key].replace(/\{\s*(\w+)\s*\}/g, (_, name) =>
    document.dir === 'rtl' ? `\u2068${values[name]}\u2069` : `${values[name]}`,
  );
}
