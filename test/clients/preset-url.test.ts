import { afterAll, beforeAll, expect, it } from 'vitest';
import { addressesFor } from '../../src/domain/clients/presets/addresses.ts';
import { PRESETS } from '../../src/domain/clients/presets/index.ts';
import { PRESET_NAMES } from '../../src/domain/clients/presets/names.ts';
import { startServerProcess } from '../support/server-process.ts';

const declared = {
  name: 'Hub',
  preset: 'jupyterhub',
  public: true,
  redirectUris: ['https://hub.example.com/cb'],
};

let provider;
beforeAll(async () => {
  provider = await startServerProcess({
    clients: [
      { ...declared, id: 'bare' },
      { ...declared, id: 'whole', username: 'chosen', emptyGroups: true },
    ],
  });
});
afterAll(() => provider.close());

const add = (...flags) => provider.json('clients', 'add', ...flags);

it("works out an app's name and URIs from its URL, in the form that a browser sends", async () => {
  expect(await add('--preset', 'authjs', '--url', 'https://Shop.example.com:443/eu/')).toMatchObject({
    name: 'shop.example.com',
    redirectUris: ['https://shop.example.com/eu/api/auth/callback/wallet-sso'],
    postLogoutRedirectUris: ['https://shop.example.com/eu/'],
    origins: [],
  });
});

it("sets the preset's options, and the URI for logout tokens where the app takes them", async () => {
  expect(await add('--preset', 'synapse', '--url', 'https://matrix.example.com')).toMatchObject({
    username: 'short',
    backchannelLogoutUri: 'https://matrix.example.com/_synapse/client/oidc/backchannel_logout',
  });
});

it('previews the claims of the scopes that the app really asks for', async () => {
  const { client_id } = await add('--preset', 'synapse', '--url', 'https://matrix.example.com');
  expect((await provider.json('clients', 'claims', client_id)).scope).toBe('openid profile');
});

it('keeps an option that is given beside the URL', async () => {
  const flags = ['--name', 'Shop', '--url', 'https://shop.example.com', '--redirect-uri', 'https://shop.example.com/x'];
  expect(await add(...flags)).toMatchObject({
    name: 'Shop',
    redirectUris: ['https://shop.example.com/x'],
    postLogoutRedirectUris: ['https://shop.example.com/'],
  });
});

it.each([
  ['wiki.example.com', 'is not a whole URL'],
  ['http://wiki.example.com', 'plain http'],
  ['https://wiki.example.com/?page=1', 'no query'],
])('refuses the URL %s', async (url, problem) => {
  const { code, stderr } = await provider.run('clients', 'add', '--url', url);
  expect(code).not.toBe(0);
  expect(stderr).toContain(problem);
});

it('gives an app with no callback its origin, and nothing else', () => {
  const proxy = { ...PRESETS.generic, callbackPath: undefined };
  expect(addressesFor(proxy, 'https://wiki.example.com/docs')).toEqual({ origins: ['https://wiki.example.com'] });
});

it('lists every preset in the help', async () => {
  const { stdout } = await provider.run('clients', 'add', '--help');
  const rows = stdout.split('\n').map((line) => line.trim().split(/ {2,}/));
  for (const name of PRESET_NAMES) expect(rows).toContainEqual([name, PRESETS[name].title]);
});

it('has doctor warn of an app in the settings that lacks what its preset needs', async () => {
  const { stdout } = await provider.run('doctor');
  expect(stdout).toContain('give bare these: username: "short", emptyGroups: true');
  expect(stdout).not.toContain('give whole');
});
