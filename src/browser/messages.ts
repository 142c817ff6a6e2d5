import type english from '../languages/en.json';

type Key = keyof typeof english extends infer Each ? (Each extends `script.${infer Name}` ? Name : never) : never;

/** Set by the script that `sign-in/views/status.ejs` loads. */
declare const walletSsoMessages: Record<Key, string>;

/** A `script.` message in the page's language. */
export function t(key: Key, values: Record<string, string> = {}): string {
  return walletSsoMessages[key].replace(/\{\s*(\w+)\s*\}/g, (_, name) =>
    document.dir === 'rtl' ? `\u2068${values[name]}\u2069` : `${values[name]}`,
  );
}
