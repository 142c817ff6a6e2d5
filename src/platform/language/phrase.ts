import { type Key, Language, type Value, type Values } from './language.ts';

/** English as it is shipped, for apps, logs and the console. An operator's file does not change it. */
export const ENGLISH = new Language('en');

/** A message whose language is not known yet. As a string it is English. */
export function phrase(key: Key, values?: Values) {
  return { key, values, toString: () => ENGLISH.text(key, values) };
}

export type Phrase = ReturnType<typeof phrase>;

/** "a or b". `english` joins the items in English, where apps may have come to rely on it. */
export function anyOf(items: Value[], english = ' or '): Value {
  return { items, type: 'disjunction', english };
}

/** "a and b". */
export function allOf(items: Value[], english = ' and '): Value {
  return { items, type: 'conjunction', english };
}

export function isPhrase(value: unknown): value is Phrase {
  return typeof value === 'object' && value !== null && 'key' in value && Object.hasOwn(value, 'toString');
}
