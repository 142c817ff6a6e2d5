import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { REDIRECT_URI } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const keys = await generateKeyPair('ES256');
const asked = [];
let server;
let origin;

beforeAll(async () => {
  const jwks = JSON.stringify({ keys: [await exportJWK(keys.publicKey)] });
  server = createServer((request, response) => {
    asked.push(request.url);
    response.end(jwks);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  // It leads to this machine, but is no spelling of loopback to the provider. So it stands for http://app:8000.
  origin = `http://[::ffff:7f00:1]:${server.address().port}`;
});
afterAll(() => server.close().closeAllConnections());

async function start(settings = {}) {
  const provider = await startProvider({ privateOrigins: [origin], ...settings });
  onTestFinished(provider.close);
  return provider;
}

it('sends a logout token over plain http to an origin in privateOrigins', async () => {
  const provider = await start();
  const wallet = ethereumWallet();
  await (await provider.addApp({ backchannelLogoutUri: `${origin}/logout` })).signIn(wallet);
  await commandsIn(provider.home).json('accounts', 'disable', wallet.address);
  await expect.poll(() => asked, { timeout: 15_000 }).toContain('/logout');
});

it("fetches an app's keys from such an origin, until it is taken off the list", async () => {
  const provider = await start();
  const app = await provider.addApp({ jwksUri: `${origin}/jwks`, auth: oidc.PrivateKeyJwt(keys.privateKey) });
  const wallet = ethereumWallet();
  expect((await app.signIn(wallet)).claims().sub).toBe(wallet.id);

  await provider.restart({ privateOrigins: [] });
  asked.length = 0;
  await expect(app.signIn(wallet)).rejects.toThrow();
  expect(asked).toEqual([]);
});

it('sends nothing over plain http once the origin is off the list, and logs why', async () => {
  const provider = await start();
  const app = await provider.addApp({ backchannelLogoutUri: `${origin}/late` });
  await provider.restart({ privateOrigins: [] });
  const wallet = ethereumWallet();
  await app.signIn(wallet);
  await commandsIn(provider.home).json('accounts', 'disable', wallet.address);
  await expect.poll(() => JSON.stringify(provider.logs), { timeout: 15_000 }).toContain('is plain http');
  expect(asked).not.toContain('/late');
});

it('starts with such an app in the settings', async () => {
  const blog = { id: 'blog', name: 'Blog', public: true, redirectUris: [REDIRECT_URI] };
  const backchannelLogoutUri = 'http://app:8000/logout';
  const provider = await start({ privateOrigins: ['http://app:8000'], clients: [{ ...blog, backchannelLogoutUri }] });
  expect(await provider.services.clients.get('blog')).toMatchObject({ backchannelLogoutUri });
});

it.each([
  [{ backchannelLogoutUri: 'http://app:8001/logout' }, /plain http.*privateOrigins/],
  [{ jwksUri: 'http://other:8000/jwks' }, /plain http.*privateOrigins/],
  [{ redirectUris: ['http://app:8000/callback'] }, /plain http/],
  [{ logo: 'http://app:8000/logo.png' }, /plain http/],
])('still refuses %j', async (options, message) => {
  const provider = await start({ privateOrigins: ['http://app:8000'] });
  await expect(provider.addApp(options)).rejects.toThrow(message);
});
