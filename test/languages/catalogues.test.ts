import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import english from '../../src/languages/en.json' with { type: 'json' };
import { Languages } from '../../src/platform/language/languages.ts';
import { mistakeIn } from '../../src/platform/language/mistakes.ts';
import { placeholdersOf } from '../../src/platform/language/syntax.ts';

const read = (path) => readFileSync(path, 'utf8');
const tags = readdirSync('src/languages').map((name) => name.replace('.json', ''));
const sources = readdirSync('src', { recursive: true })
  .filter((path) => /\.(ts|ejs)$/.test(path))
  .map((path) => ({ path, text: read(`src/${path}`) }));

it('offers each catalogue', () => {
  expect(new Languages({ languages: { default: 'en' } }).tags.sort()).toEqual(tags.toSorted());
});

describe.each(tags)('the catalogue %s', (tag) => {
  const entries = Object.entries(JSON.parse(read(`src/languages/${tag}.json`)));

  it('has each message, with its placeholders', () => {
    expect(entries.map(([key]) => key).sort()).toEqual(Object.keys(english).sort());
    expect(entries.map(([key, text]) => [key, mistakeIn(key, text)]).filter(([, mistake]) => mistake)).toEqual([]);
  });

  it('has each plural form that the numbers up to 120 take', () => {
    const rules = new Intl.PluralRules(tag);
    const needed = [...new Set(Array.from({ length: 120 }, (_, below) => rules.select(below + 1)))];
    for (const [key, text] of entries) {
      const { plurals } = placeholdersOf(text);
      if (needed.length > 1) expect(plurals.length, key).toBe(placeholdersOf(english[key]).plurals.length);
      for (const { forms } of plurals) expect(forms, key).toEqual(expect.arrayContaining(needed));
    }
  });

  if (tag === 'en') return;
  it('leaves no sentence in English', () => {
    expect(entries.filter(([key, text]) => text === english[key] && /\w+ \w+ \w+/.test(text))).toEqual([]);
  });
});

describe('the source', () => {
  const all = sources.map(({ text }) => text).join('\n');

  it('uses each message', () => {
    const isUsed = (key) => all.includes(`'${key.replace(/^script\./, '')}'`) || key.startsWith('mail.email');
    expect(Object.keys(english).filter((key) => !isUsed(key))).toEqual([]);
  });

  it('names no message in a view that is not in the catalogue', () => {
    const sections = [...new Set(Object.keys(english).map((key) => key.split('.')[0]))].join('|');
    const views = sources.filter(({ path }) => path.endsWith('.ejs'));
    const named = views.flatMap(({ text }) => text.match(new RegExp(`(?<=')(${sections})\\.\\w+(?=')`, 'g')) ?? []);
    expect(named.filter((key) => !(key in english) && !/\.(js|css)$/.test(key))).toEqual([]);
  });

  it("has no words in a view outside the console's", () => {
    const ofConsole =
      /^admin\/|^features\/(accounts|admins|audit|clients|gates|keys|outbox|overview|resources|webhooks)\/|console\.ejs$/;
    const found = sources
      .filter(({ path }) => path.endsWith('.ejs') && !ofConsole.test(path))
      .flatMap(({ path, text }) => {
        const code = (text.match(/<%[^#].*?%>/gs) ?? []).join('');
        const markup = text.replace(/<%.*?%>/gs, '').replace(/<pre>.*?<\/pre>/gs, '');
        return [
          ...(markup.replace(/<[^>]*>/g, '').match(/\p{L}+/gu) ?? []),
          ...(markup.match(/ (alt|title|aria-label|placeholder)="[^"]*[a-z][^"]*"/g) ?? []),
          ...(code.match(/['`][A-Z][a-z]+\b[^'`]*/g) ?? []).filter(
            (words) => !/^'(Ethereum|Solana|Phantom|Demo App)$/.test(words),
          ),
        ].map((words) => `${path}: ${words}`);
      });
    expect(found).toEqual([]);
  });

  it("has no sentence in a script outside the console's", () => {
    const found = sources
      .filter(({ path }) => path.startsWith('browser/') && !path.includes('admin'))
      .flatMap(
        ({ text }) =>
          text.replace(/\/\*.*?\*\/|\/\/ [^\n]*|new Error\(.*?\)/gs, '').match(/['"`][A-Z][a-z]+[ …][^'"`]*/g) ?? [],
      );
    expect(found).toEqual(["'Dapper Wallet"]);
  });
});
