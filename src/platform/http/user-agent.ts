import { type Phrase, phrase } from '../language/phrase.ts';

// The first match wins, since most browsers also name the ones that they descend from.
const BROWSERS = {
  Edge: /Edg(e|A|iOS)?\//,
  Opera: /OPR\//,
  'Samsung Internet': /SamsungBrowser\//,
  Firefox: /Firefox\/|FxiOS\//,
  Chrome: /Chrome\/|CriOS\//,
  Safari: /Safari\//,
};
const SYSTEMS = {
  iPhone: /iPhone/,
  iPad: /iPad/,
  Android: /Android/,
  Windows: /Windows/,
  ChromeOS: /CrOS/,
  macOS: /Macintosh/,
  Linux: /Linux/,
};

/** Such as "Firefox on Windows". Only our own words come out, because the header says whatever its sender likes. */
export function describeBrowser(userAgent = ''): string {
  const [browser = 'an unknown browser', system] = [BROWSERS, SYSTEMS].map(
    (names) => Object.entries(names).find(([, pattern]) => pattern.test(userAgent))?.[0],
  );
  return system ? `${browser} on ${system}` : browser;
}

/** What `describeBrowser` gave, as it was stored, in words that can be translated. Any other name stays as it is. */
export function browserPhrase(description: string): Phrase | string {
  const [name = '', system, ...rest] = description.split(' on ');
  const unknown = [phrase('browser.unknown'), phrase('browser.unknownTitle')].find((each) => String(each) === name);
  const browser = Object.hasOwn(BROWSERS, name) ? name : unknown;
  if (!browser || rest.length > 0) return description;
  if (system === undefined) return browser;
  return Object.hasOwn(SYSTEMS, system) ? phrase('browser.onSystem', { browser, system }) : description;
}
