import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import english from '../../src/languages/en.json' with { type: 'json' };

/** A folder for the setting `languages.folder`. A file is given as its text, or as its messages. */
export function languageFolder(files) {
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-languages-'));
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

/** Each message in brackets, so that any other text stands out. */
export const PSEUDO = Object.fromEntries(Object.entries(english).map(([key, text]) => [key, `⟦${text}⟧`]));

/** What is left of a text without its bracketed messages. */
export function outsideCatalogue(text) {
  const rest = text.replace(/⟦[^⟦⟧]*⟧/g, ' ');
  return rest === text ? text : outsideCatalogue(rest);
}
