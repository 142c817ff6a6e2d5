import { once } from 'node:events';
import { createServer } from 'node:net';
import { decodeJwt } from 'jose';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { DAY, MINUTE } from '../../src/lib/clock.ts';
import { REDIRECT_URI } from '../support/app.ts';
import { callWith, newToken, openConsole } from '../support/console.ts';
import { hostDocument } from '../support/document-host.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { MCP, startOpenProvider, WEB_URI } from '../support/unverified.ts';

vi.mock('node:https', async (original) => (await import('../support/document-host.ts')).standIn(await original()));

const METADATA = {
  client_name: 'Agent',
  redirect_uris: [REDIRECT_URI, WEB_URI],
  grant_types: ['authorization_code', 'refresh_token'],
};

async function setUp(unverifiedClients?, more?) {
  const [provider, host] = await Promise.all([startOpenProvider(unverifiedClients, more), hostDocument(METADATA)]);
  return { provider, host, app: await provider.appWithId(host.url) };
}

describe('an app whose id is the URL of its metadata', () => {
  it('signs in, with the host of its document on the page', async () => {
    const { app, host } = await setUp();
    const attempt = await app.begin();
    expect(attempt.page.text).toContain('Its name comes from <strong>agent.example</strong>, but any program');
    const tokens = await attempt.signIn(ethereumWallet());
    expect(decodeJwt(tokens.access_token)).toMatchObject({ client_id: host.url, aud: MCP });
  });

  it('is not fetched while that is off', async () => {
    const { app, host } = await setUp({ metadataDocuments: false });
    expect((await app.begin()).page.text).toContain('not registered here');
    expect(host.fetches).toBe(0);
  });

  it('is read again after five minutes, only to start a sign-in, and is then never taken from the old copy', async () => {
    const { app, host, provider } = await setUp();
    const { refresh_token } = await app.signIn(ethereumWallet());
    host.document.redirect_uris = [WEB_URI];
    expect((await app.begin()).page.status).toBe(200);
    provider.advance(5 * MINUTE);
    const refreshed = await app.refresh(refresh_token);
    expect(host.fetches).toBe(1);

    host.answer = (response) => response.writeHead(404).end();
    expect((await app.begin()).page.text).toContain('could not be read');
    expect(host.fetches).toBe(2);
    host.answer = undefined;
    expect((await app.begin()).page.text).toContain('return address is not registered');
    await app.refresh(refreshed.refresh_token);
  });

  it('can begin with a pushed request', async () => {
    const { app } = await setUp();
    const { sent } = await app.authorization({ scope: 'read', resource: MCP, response_type: 'code' });
    expect((await app.post('/par', sent)).status).toBe(201);
  });

  it('is refused on our own page, and not kept, where its document is wrong', async () => {
    const { app, host, provider } = await setUp();
    const json = (changes) => (response) => response.end(JSON.stringify({ ...host.document, ...changes }));
    for (const [answer, words] of [
      [json({ client_id: 'https://other.example/client.json' }), 'must have the client_id'],
      [json({ client_secret: 'shared' }), 'no client_secret'],
      [json({ token_endpoint_auth_method: 'private_key_jwt' }), 'must use &#34;none&#34;'],
      [json({ redirect_uris: ['Send us your seed phrase'] }), 'Give 1 to 10 whole URIs'],
      [json({ padding: 'a'.repeat(200_000) }), 'could not be read'],
      [(response) => response.end('null'), 'must have the client_id'],
      [(response) => response.end('<html>'), 'is not JSON'],
      [(response) => response.writeHead(302, { location: host.url }).end(), 'no redirect'],
    ]) {
      Object.assign(host, { answer, fetches: 0 });
      const { page } = await app.begin();
      expect([page.status, page.location, host.fetches]).toEqual([400, undefined, 1]);
      expect(page.text).toContain(words);
      expect(page.text).not.toContain('seed phrase');
    }
    expect(await provider.services.clients.unverified.list()).toEqual([]);
  });

  it('needs a URL in its one spelling', async () => {
    const { host, provider } = await setUp();
    for (const id of [
      'http://agent.example/client.json',
      'https://agent.example/',
      'https://AGENT.example/client.json',
      'https://agent.example:443/client.json',
      'https://agent.example/a/%2e%2e/client.json',
      'https://user@agent.example/client.json',
      'https://agent.example/client.json#a',
      'https://agent.example/a;b',
      `https://agent.example/${'a'.repeat(255)}`,
    ]) {
      expect((await (await provider.appWithId(id)).begin()).page.text, id).toContain('Give a plain https URL');
    }
    expect(host.fetches).toBe(0);
  });

  it("cannot be on the provider's own origin", async () => {
    const { host, provider } = await setUp({}, { issuer: 'https://agent.example' });
    const page = await provider.visitor().go(`/authorize?client_id=${host.url}`);
    expect([page.text.includes('own host'), host.fetches]).toEqual([true, 0]);
  });

  it('is never fetched from a private host, even one in privateOrigins, and only an admin learns why', async () => {
    let connections = 0;
    const server = createServer((socket) => {
      connections++;
      socket.destroy();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const privateOrigins = ['127.0.0.1', 'localhost'].map((host) => `https://${host}:${server.address().port}`);
    const provider = await startOpenProvider({}, { privateOrigins });
    const api = callWith(provider, await newToken(provider, 'api'));
    for (const clientId of privateOrigins.map((origin) => `${origin}/client.json`)) {
      const { page } = await (await provider.appWithId(clientId)).begin();
      expect(page.text).toContain('could not be read');
      expect(page.text).not.toContain('is not a public');
      const { body } = await api('GET', `/audit?${new URLSearchParams({ clientId })}`);
      expect(body.items[0].detail).toContain('is not a public https host');
    }
    expect(connections).toBe(0);
  });

  it('cannot have us call its host without end', async () => {
    const { app, host } = await setUp();
    host.answer = (response) => response.writeHead(404).end();
    for (let count = 0; count < 120; count++) await app.begin();
    expect([(await app.begin()).page.status, host.fetches]).toEqual([429, 120]);
  });

  it('comes back without its tokens after it is removed, and stays out once it is disabled', async () => {
    const admin = ethereumWallet();
    const { app, host, provider } = await setUp({}, { admins: [admin.address] });
    const { refresh_token } = await app.signIn(ethereumWallet());
    const adminConsole = await openConsole(provider, admin);
    const path = `/admin/apps/${encodeURIComponent(host.url)}`;
    const { text } = await adminConsole.open(path);
    expect(text).toContain('Anyone could have added this app');
    expect(text).toContain('aria-current="page">Set-up');

    await adminConsole.send(`${path}/remove`);
    await app.begin();
    await expect(app.refresh(refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });

    await adminConsole.send(`${path}/disable`);
    provider.advance(400 * DAY);
    expect((await app.begin()).page.text).toContain('has been turned off');
    expect(host.fetches).toBe(2);
  });
});
