import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isModuleNamespaceObject } from 'node:util/types';
import { expect, it, onTestFinished } from 'vitest';
import { REDIRECT_URI } from './support/app.ts';
import { ethereumWallet } from './support/ethereum-wallet.ts';
import { MAIN, startServerProcess } from './support/server-process.ts';

const bundle = () => readFileSync('dist/program.cjs', 'utf8');

it.each([
  ['can', []],
  ['cannot', ['--no-experimental-require-module']],
])('signs people in on a Node that %s require an ES module', async (_, flags) => {
  const server = await startServerProcess({}, { command: [process.execPath, ...flags, MAIN] });
  onTestFinished(() => server.close());
  const app = await server.addApp('--direct-sign-in');
  const wallet = ethereumWallet();
  expect((await app.signIn(wallet)).claims().sub).toContain(wallet.address);

  // This goes through a default export of oidc-provider's.
  const challenge = await server.transport('/api/v1/challenges', {
    method: 'POST',
    headers: { 'content-type': 'application/json', authorization: `Basic ${btoa(`${app.id}:${app.secret}`)}` },
    body: JSON.stringify({
      wallet: 'ethereum',
      domain: new URL(REDIRECT_URI).host,
      address: wallet.address,
      chainId: 1,
    }),
  });
  expect(await challenge.json()).toMatchObject({ message: expect.stringContaining(wallet.address) });
});

it('finds all that it imports in what `require` returns, which may be another build of a package', () => {
  const code = bundle();
  const packages = new Map(
    [...code.matchAll(/(import_\w+) = (?:__toESM\()?require\("([^"]+)"\)/g)].map(([, name, path]) => [name, path]),
  );
  const used = new Set(code.match(/\bimport_\w+\.\w+/g));
  expect([...packages.values()]).toContain('koa');
  const require = createRequire(import.meta.url);
  const missing = [...used].filter((each) => {
    const [name, member] = each.split('.');
    if (!packages.has(name)) return false;
    const exported = require(packages.get(name));
    return member === 'default' ? isModuleNamespaceObject(exported) : !(member in exported);
  });
  expect(missing).toEqual([]);
});

it("leaves out zod's locales, which a named import of `z` would bring to every start", () => {
  expect(['en', 'de'].filter((tag) => bundle().includes(`zod/v4/locales/${tag}.js`))).toEqual(['en']);
});

it('is in strict mode, as its source is', () => {
  expect(bundle().slice(0, 13)).toBe("'use strict';");
});
