// Writes docs/apps/ from the presets:  npx vitest run test/clients/preset-pages.test.ts --update
import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { clientOptions } from '../../src/domain/clients/client.ts';
import { addressesFor } from '../../src/domain/clients/presets/addresses.ts';
import { PRESETS } from '../../src/domain/clients/presets/index.ts';
import { PRESET_NAMES } from '../../src/domain/clients/presets/names.ts';
import { KINDS } from '../../src/domain/clients/presets/preset.ts';

const FOLDER = new URL('../../docs/apps/', import.meta.url).pathname;
const MARK = '<!-- Written from src/domain/clients/presets/ by test/clients/preset-pages.test.ts -->';

const fenced = (language, text) => `\`\`\`${language}\n${text.trimEnd()}\n\`\`\``;

function wrapped(text, indent = '') {
  return text.replace(/(?![^\n]{1,118}$)([^\n]{1,118}) /g, `$1\n${indent}`);
}

function pageOf(name) {
  const preset = PRESETS[name];
  const { title, checked, notes = [], exampleUrl = 'https://app.example.com' } = preset;
  const options = { ...addressesFor(preset, exampleUrl), ...preset.options };
  const client = { id: 'my-app', ...clientOptions.parse({ name: 'My app', ...options }) };
  const snippets = preset.settings({ issuer: 'https://id.example.com', directUrl: 'http://127.0.0.1:4361', client });
  const blocks = [
    `# ${title}`,
    MARK,
    wrapped(
      checked.how === 'run'
        ? `**Run** with ${checked.version}. [The list of apps](README.md) says what that covers.`
        : `**Read** from the source of ${checked.version}. No test runs these settings.`,
    ),
    fenced('sh', `npx wallet-sso clients add --name "My app" --preset ${name} --url ${exampleUrl}`),
    "This prints the text below, with your own URLs, the app's id and any secret.",
    '## What to paste',
    ...snippets.flatMap(({ file, language, text }) => [`In ${file}:`, fenced(language, text)]),
    ...(notes.length > 0 ? ['## What to know', notes.map((note) => `- ${wrapped(note, '  ')}`).join('\n')] : []),
    '## The options that it sets',
    'For an app under `clients` in the settings file, `preset` sets nothing, so write these there too.',
    fenced('yaml', stringify(options, { lineWidth: 0 })),
  ];
  return `${blocks.join('\n\n')}\n`;
}

it.each(PRESET_NAMES)('has a current page for %s', async (name) => {
  await expect(pageOf(name)).toMatchFileSnapshot(`${FOLDER}${name}.md`);
});

it('has no page for a preset that does not exist', () => {
  const expected = ['README', ...PRESET_NAMES].map((name) => `${name}.md`);
  expect(readdirSync(FOLDER).filter((file) => !expected.includes(file))).toEqual([]);
});

it('lists every preset in one table, with whether it was run or read', async () => {
  const rows = Object.keys(KINDS).flatMap((kind) =>
    PRESET_NAMES.filter((name) => PRESETS[name].kind === kind).map((name) => {
      const { title, checked } = PRESETS[name];
      return `| [${title}](${name}.md) | \`${name}\` | ${checked.how} | ${checked.version} |\n`;
    }),
  );
  const table = `| App | Preset | Checked | Version |\n| --- | --- | --- | --- |\n${rows.join('')}`;
  const path = `${FOLDER}README.md`;
  const page = readFileSync(path, 'utf8').replace(/(?<=-->\n\n)(\|.*\n)+/, () => table);
  expect(page).toContain(table);
  await expect(page).toMatchFileSnapshot(path);
});
