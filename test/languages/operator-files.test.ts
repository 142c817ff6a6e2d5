import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { Language } from '../../src/platform/language/language.ts';
import { Languages } from '../../src/platform/language/languages.ts';
import { mistakeIn } from '../../src/platform/language/mistakes.ts';
import { anyOf } from '../../src/platform/language/phrase.ts';
import { loadSettings } from '../../src/program/settings.ts';
import { commandsIn } from '../support/command.ts';
import { languageFolder } from '../support/languages.ts';
import { makeHome, startProvider } from '../support/provider.ts';

function languagesWith(files, more = {}) {
  const folder = languageFolder(files);
  const home = makeHome({ languages: { folder, ...more } });
  onTestFinished(() => [folder, home].forEach((path) => void rmSync(path, { recursive: true })));
  return new Languages(loadSettings({ WALLET_SSO_HOME: home }));
}

it('rewords a message and leaves the rest', () => {
  const english = languagesWith({ 'en.yaml': 'signIn.title: Log in to {app}' }).choose();
  expect(english.text('signIn.title', { app: 'Blog' })).toBe('Log in to Blog');
  expect(english.text('common.cancel')).toBe('Cancel');
});

it('adds a language, with its name, direction and plurals, and English for what it lacks', () => {
  const languages = languagesWith({
    'he.yml': 'common.cancel: ביטול',
    'pl.json': { 'time.minutes': '{count, plural, one {minutę} few {# minuty} other {# minut}}' },
    '.DS_Store': '\0',
  });
  expect(languages.names.get('pl')).toBe('polski');
  expect(languages.choose(['he-IL']).dir).toBe('rtl');
  const polish = languages.choose(['pl']);
  expect([1, 3, 5].map((count) => polish.text('time.minutes', { count }))).toEqual(['minutę', '3 minuty', '5 minut']);
  expect(polish.text('common.cancel')).toBe('Cancel');
  expect(polish.text('change.signWith', { wallets: anyOf(['a', 'b']) })).toBe('Sign with a lub b.');
});

it("lays a region's file over its language's", () => {
  const languages = languagesWith({ 'it.yaml': 'common.cancel: Annulla', 'it_ch.yaml': 'common.code: Codice' });
  const swiss = languages.choose(['it-ch']);
  expect([swiss.tag, swiss.text('common.cancel'), swiss.text('common.code')]).toEqual(['it-CH', 'Annulla', 'Codice']);
  expect(languages.choose(['it-IT']).tag).toBe('it');
});

it('takes a default only from the languages that it has', () => {
  expect(languagesWith({ 'it.yaml': '' }, { default: 'it' }).choose(['xx']).tag).toBe('it');
  expect(() => languagesWith({}, { default: 'it' })).toThrow(/languages\.default.*Use one of en/);
});

it.each([
  ['common.cancle: Stop', 'en.yaml, common.cancle: There is no such message. Did you mean common.cancel?'],
  ['constructor: Stop', 'There is no such message'],
  ['signIn.title: Log in', 'signIn.title: It lacks {app}'],
  ['mail.codeLife: "{minutes, plural, one {Type it at {host}} other {Be quick}}"', 'It lacks {host}'],
  ['signIn.title: Log in to {name}', '{name} is not one of its placeholders. It has {app}.'],
  ['signIn.title: Log in to {app', 'Its braces are not well formed'],
  ['signIn.title: To {app, date}', 'Its braces are not well formed'],
  ['signIn.title: To {app, plural, other {x}}', '{app} is not a count'],
  ['time.hours: In {count, plural, one {x}}', 'Its braces are not well formed'],
  ['time.hours: In {count, plural, uno {x} other {y}}', '"uno" is not a plural form'],
  ['common.cancel:', 'Give it a text'],
  ['consent.title: {app} gets', 'en.yaml, line 1: not valid YAML'],
  ['common.cancel: "a\\nb"', 'Write it on one line'],
  [`common.cancel: ${'a'.repeat(1001)}`, 'longer than 1000'],
  ['- Stop', 'Write a line for each message'],
])('names the mistake in %.50s', (text, problem) => {
  expect(() => languagesWith({ 'en.yaml': text })).toThrow(problem);
});

it('names a file that is for no language, a second file for one, and a missing folder', () => {
  expect(() => languagesWith({ 'es.yaml.txt': '' })).toThrow('Name the file for its language');
  expect(() => languagesWith({ 'es.yaml': '', 'es.json': '{}' })).toThrow('Another file is for es');
  expect(() => languagesWith({}, { folder: 'nowhere' })).toThrow('Cannot read the folder');
});

it('keeps any text that it accepts, and any value, as text', () => {
  const words = fc.string({ unit: fc.constantFrom(...'<>/b&"\'#{} ') });
  fc.assert(
    fc.property(words, words, words, (before, after, app) => {
      const message = `${before}{app}${after}`;
      if (mistakeIn('signIn.title', message)) return;
      const language = new Language('en', { 'signIn.title': message });
      expect(language.text('signIn.title', { app })).toBe(before + app + after);
      expect(language.html('signIn.title', { app })).not.toMatch(/[<>"]/);
    }),
    { seed: 1, numRuns: 500 },
  );
});

it('stops a start, and fails doctor, with each mistake', async () => {
  const folder = languageFolder({ 'es.yaml': 'common.cancle: Parar\nsignIn.title: Entra' });
  const home = makeHome({ issuer: 'http://127.0.0.1:9', languages: { folder } });
  onTestFinished(() => {
    for (const path of [folder, home]) rmSync(path, { recursive: true });
  });
  const both = /es\.yaml,\s+common\.cancle:.*es\.yaml,\s+signIn\.title:/s;
  await expect(startProvider({ languages: { folder } })).rejects.toThrow(both);
  expect((await commandsIn(home).run('doctor')).stdout).toMatch(both);
});
