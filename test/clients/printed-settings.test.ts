import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { PRESETS } from '../../src/domain/clients/presets/index.ts';
import { PRESET_NAMES } from '../../src/domain/clients/presets/names.ts';
import { commandsIn } from '../support/command.ts';

const home = mkdtempSync(join(tmpdir(), 'wallet-sso-printed-'));
const { run, json } = commandsIn(home);
afterAll(() => rmSync(home, { recursive: true, force: true }));

// The terminal escapes control characters, so a tab in a preset would be pasted as `\u0009`.
it.each(PRESET_NAMES)('prints the settings for %s as they are to be pasted', async (preset) => {
  const url = PRESETS[preset].exampleUrl ?? 'https://app.example.com';
  await json('clients', 'add', '--id', preset, '--preset', preset, '--url', url);
  const { settings } = await json('clients', 'show', preset);
  const { stdout } = await run('clients', 'show', preset);
  expect(settings).not.toEqual([]);
  for (const { text } of settings) expect(stdout).toContain(text.trimEnd());
});

it('tells an API that only introspects where to do so, and nothing of signing in', async () => {
  const audience = 'https://api.example.com';
  await json('resources', 'set', audience, '--scope', 'read');
  const { settings, client_secret } = await json('clients', 'add', '--name', 'API', '--introspect-resource', audience);
  expect(settings).toHaveLength(1);
  expect(settings[0].text).toContain('introspection_endpoint: "http://localhost:4361/introspect"');
  expect(settings[0].text).toContain(client_secret);
  expect(settings[0].text).not.toContain('redirect_uris');
});

it('tells an app that has only direct sign-in where to get a challenge, and nothing of redirects', async () => {
  const flags = ['--name', 'Dapp', '--direct-sign-in', '--origin', 'https://app.example.com'];
  const { settings, client_secret } = await json('clients', 'add', ...flags);
  expect(settings).toHaveLength(1);
  expect(settings[0].text).toContain('challenge_endpoint: "http://localhost:4361/api/v1/challenges"');
  expect(settings[0].text).toContain(client_secret);
  expect(settings[0].text).not.toMatch(/redirect_uris|authorization_endpoint/);
});
