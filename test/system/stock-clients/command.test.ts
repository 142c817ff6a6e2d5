import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { PRESETS } from '../../../src/domain/clients/presets/index.ts';
import { startProvider } from '../../support/provider.ts';

let provider;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.close());

async function clients(...args) {
  const env = { ...process.env, WALLET_SSO_HOME: provider.home };
  return (await promisify(execFile)(process.execPath, ['dist/main.js', 'clients', ...args], { env })).stdout;
}

it.each(Object.keys(PRESETS))('prints for %s the very settings that the stock clients are tested on', async (name) => {
  const { options, settings } = PRESETS[name];
  const added = await clients(
    'add',
    '--name',
    'Blog',
    '--id',
    name,
    '--preset',
    name,
    '--url',
    'https://app.example.com',
  );
  const shown = await clients('show', name);
  const secret = /Client secret:?\s+(\S+)/.exec(added)?.[1];

  const client = await provider.services.clients.find(name);
  expect(client).toMatchObject(options);
  for (const { text } of settings({ issuer: provider.issuer, client, secret })) expect(added).toContain(text.trimEnd());
  for (const { text } of settings({ issuer: provider.issuer, client })) expect(shown).toContain(text.trimEnd());
  if (secret) expect(shown).not.toContain(secret);
});
