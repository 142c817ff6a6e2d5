import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { SsoError } from '../../lib/errors.ts';
import { readTextFile } from '../../lib/text-file.ts';
import { wrongSetting } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import { parseYaml } from '../config/yaml.ts';
import type { Messages } from './language.ts';
import { mistakeIn } from './mistakes.ts';

const FILE_NAME = /^([a-z]{2,3}(?:[-_][a-z]{4})?(?:[-_](?:[a-z]{2}|\d{3}))?)\.(?:ya?ml|json)$/i;
/** What editors, file managers and Kubernetes leave in a folder. */
const CLUTTER = /^[.#]|~$|\.(md|bak)$|^(thumbs\.db|desktop\.ini)$/i;

/** The messages in `languages.folder`, by tag. Throws with a line for each mistake. */
export function readOperatorFiles(settings: Settings): Map<string, Messages> {
  const byTag = new Map<string, Messages>();
  if (!settings.languages.folder) return byTag;
  const folder = resolve(settings.home, settings.languages.folder);
  const mistakes: string[] = [];
  for (const name of namesIn(folder, settings)) {
    const path = join(folder, name);
    const tag = tagOf(name);
    if (!tag) mistakes.push(`${path}: Name the file for its language, as in es.yaml or pt-PT.json.`);
    else if (byTag.has(tag)) mistakes.push(`${path}: Another file is for ${tag} too. Keep one.`);
    else byTag.set(tag, readMessages(path, mistakes));
  }
  if (mistakes.length > 0) throw new SsoError('invalid_settings', mistakes.join('\n'));
  return byTag;
}

function namesIn(folder: string, settings: Settings): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => !CLUTTER.test(name))
      .sort();
  } catch {
    throw wrongSetting(settings, ['languages', 'folder'], `Cannot read the folder ${folder}.`);
  }
}

function tagOf(fileName: string): string | undefined {
  const written = FILE_NAME.exec(fileName)?.[1];
  return written && Intl.getCanonicalLocales(written.replaceAll('_', '-'))[0];
}

function readMessages(path: string, mistakes: string[]): Messages {
  const written = parseYaml(readTextFile(path), path) ?? {};
  if (typeof written !== 'object' || Array.isArray(written)) {
    mistakes.push(`${path}: Write a line for each message, as in: common.cancel: Go back`);
    return {};
  }
  // A block of text in YAML ends with a line break.
  const entries = Object.entries(written).map(([key, text]) => [key, typeof text === 'string' ? text.trim() : text]);
  for (const [key, message] of entries) {
    const mistake = mistakeIn(key, message);
    if (mistake) mistakes.push(`${path}, ${key}: ${mistake}`);
  }
  return Object.fromEntries(entries);
}
