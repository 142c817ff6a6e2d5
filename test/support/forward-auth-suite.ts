import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { request } from 'node:https';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { accessibilityProblems, launchBrowser, openPage } from './browser.ts';
import { injectEthereumWallet } from './injected-wallet.ts';
import { freePort } from './programs.ts';
import { PROXIES, startProxy } from './proxies.ts';
import { startServerProcess } from './server-process.ts';

/** Not under the provider's domain. */
const HOST = 'members.test';

/** Forward auth in Chromium, behind each of these real proxies. */
export function describeProxies(names) {
  let browser;
  let provider;
  let site;
  const reached = [];
  const upgrades = [];
  let lastHeaders;

  beforeAll(async () => {
    [browser, provider] = await Promise.all([launchBrowser({ loopbackNames: [HOST] }), startServerProcess()]);
    site = createServer(async (req, res) => {
      reached.push(req.url);
      const { method, url, headers } = req;
      lastHeaders = headers;
      const told = Object.entries(headers).filter(([name, value]) => name.startsWith('remote') && value);
      res.setHeader('content-type', 'text/plain');
      res.end(JSON.stringify({ method, url, ...Object.fromEntries(told), bytes: (await text(req)).length }));
    }).on('upgrade', ({ headers }, socket) => {
      if (headers.upgrade !== 'websocket') {
        upgrades.push(headers.upgrade);
        return socket.end('HTTP/1.1 400 Bad Request\r\nContent-Length: 0\r\n\r\n');
      }
      const accept = createHash('sha1')
        .update(`${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`)
        .digest('base64');
      const user = Buffer.from(headers['remote-user'] ?? '');
      socket.on('error', () => {}).on('data', () => socket.destroy());
      socket.write(
        `HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
      );
      socket.write(Buffer.concat([Buffer.of(0x81, user.length), user]));
    });
    await once(site.listen(0, '127.0.0.1'), 'listening');
  });
  afterAll(async () => {
    await Promise.all([browser?.close(), provider?.close()]);
    site?.close().closeAllConnections();
  });

  describe.each(names)('a site behind %s, set up with the printed text', (name) => {
    let origin;
    let port;
    let proxy;
    let context;
    let page;
    let wallet;
    let id;
    let texts;

    beforeAll(async () => {
      port = await freePort();
      origin = `https://${HOST}:${port}`;
      const flags = ['--public-path', '/static', '--group-path', '/admin=staff', '--preflights'];
      const added = await provider.json(
        'clients',
        'add',
        '--name',
        'Club',
        '--preset',
        PROXIES[name].preset,
        '--url',
        origin,
        ...flags,
      );
      id = added.id ?? added.client.id;
      texts = added.settings.map(({ text }) => text.replace('127.0.0.1:8080', `127.0.0.1:${site.address().port}`));
      proxy = await startProxy(name, port, texts);
      page = await openPage(browser, { ignoreHTTPSErrors: true });
      context = page.context();
      wallet = await injectEthereumWallet(context);
    });
    afterAll(() => Promise.all([context?.close(), proxy?.close()]));

    /** Sends the path as it is, which a browser would not. */
    async function raw(path, headers = {}, method = 'GET') {
      const options = { host: '127.0.0.1', port, servername: HOST, rejectUnauthorized: false, path, method };
      const sent = request({ ...options, headers: { host: `${HOST}:${port}`, ...headers } }).end();
      const [answer, tunnel] = await Promise.race([once(sent, 'response'), once(sent, 'upgrade')]);
      tunnel?.destroy();
      return { status: answer.statusCode, body: tunnel ? '' : await text(answer) };
    }
    const shownIn = async (tab) => JSON.parse(await tab.locator('pre').first().innerText());

    it('keeps a stranger out, whatever their path or headers', async () => {
      reached.length = 0;
      const forged = [
        { 'x-forwarded-uri': '/static', 'x-forwarded-proto': 'https', 'x-forwarded-host': `${HOST}:${port}` },
        { 'x-original-url': `${origin}/static` },
        { 'x-forwarded-method': 'OPTIONS', origin, 'access-control-request-method': 'GET' },
        { 'remote-user': 'root' },
        { 'x-original-url': `${origin}/static`, connection: 'x-forwarded-uri' },
      ];
      const paths = [
        '/static/../secret',
        '/static/%2e%2e/secret',
        '/static/..%2fsecret',
        '/.wallet-sso/../secret',
        '/.wallet-sso/x',
        `${origin}?/static`,
        '/secret#/../static',
      ];
      await Promise.all([...forged.map((headers) => raw('/secret', headers)), ...paths.map((path) => raw(path))]);
      expect([(await raw('/secret')).status, (await raw('/secret', {}, 'OPTIONS')).status, reached]).toEqual([
        401,
        401,
        [],
      ]);
    });

    it("passes a public path and a preflight on, without the visitor's own Remote headers", async () => {
      const own = { 'remote-user': 'root', 'remote-groups': 'staff' };
      const preflight = { ...own, origin: 'https://app.test', 'access-control-request-method': 'PUT' };
      expect(JSON.parse((await raw('/static/a.js', own)).body)).toEqual({
        method: 'GET',
        url: '/static/a.js',
        bytes: 0,
      });
      expect(JSON.parse((await raw('/api', preflight, 'OPTIONS')).body)).toEqual({
        method: 'OPTIONS',
        url: '/api',
        bytes: 0,
      });
      expect((await raw('/static/a.js', { remote_user: 'root' })).body).not.toContain('root');
    });

    it('opens no tunnel but a WebSocket, since requests inside one would go unchecked', async () => {
      upgrades.length = 0;
      for (const upgrade of ['h2c', 'H2C', 'websocket, h2c', ['websocket', 'h2c'], ['h2c', 'websocket']]) {
        await raw('/static/a.js', { connection: 'Upgrade, HTTP2-Settings', upgrade, 'http2-settings': 'AAMAAABk' });
      }
      expect(upgrades).toEqual([]);
    });

    it("tells the site of the request itself, in place of the visitor's own X-Forwarded headers", async () => {
      const own = { 'x-forwarded-for': '192.0.2.1', 'x-forwarded-host': 'evil.test', 'x-forwarded-proto': 'http' };
      expect((await raw('/static/a.js', own)).status).toBe(200);
      expect(Object.keys(own).map((name) => lastHeaders[name])).toEqual(['127.0.0.1', `${HOST}:${port}`, 'https']);
    });

    it('brings tabs that start at once each to the URL that it asked for', async () => {
      const uris = ['/docs/a%20b?x=1&y=%26', `/search?q=${'x'.repeat(2900)}`];
      const tabs = [page, await context.newPage()];
      await Promise.all(tabs.map((tab, at) => tab.goto(origin + uris[at])));
      for (const [at, tab] of tabs.entries()) {
        await tab.getByRole('button', { name: 'MetaMask' }).click();
        await tab.waitForURL((url) => url.href === origin + uris[at]);
        const { id, address } = wallet.account;
        expect(await shownIn(tab)).toMatchObject({ url: uris[at], 'remote-user': id, 'remote-wallet': address });
      }
    });

    it("carries an upload and a WebSocket, and overwrites a member's own headers", async () => {
      const [upload, message] = await page.evaluate(async () => {
        const sent = await fetch('/upload', {
          method: 'POST',
          body: 'x'.repeat(3_000_000),
          headers: { 'remote-groups': 'staff' },
        });
        const socket = new WebSocket(`wss://${location.host}/socket`);
        const event = await new Promise((resolve) => Object.assign(socket, { onmessage: resolve, onerror: resolve }));
        socket.close();
        return [await sent.json(), event.data];
      });
      expect([upload.bytes, upload['remote-groups'], message]).toEqual([3_000_000, undefined, wallet.account.id]);
    });

    it('does not let a member drop the Remote headers by naming them in Connection', async () => {
      const cookie = (await context.cookies(origin)).map(({ name, value }) => `${name}=${value}`).join('; ');
      const { body } = await raw('/', { cookie, connection: 'keep-alive, Remote-User' });
      expect([JSON.parse(body)['remote-user'], lastHeaders.connection ?? '']).toEqual([
        wallet.account.id,
        expect.not.stringMatching(/remote/i),
      ]);
    });

    it('opens a path to its group alone', async () => {
      expect((await page.goto(`${origin}//Admin`)).status()).toBe(403);
      expect(page.problems).toEqual([]);
      if (name !== 'nginx') expect(await accessibilityProblems(page)).toEqual([]);
      // axe fetches the provider's stylesheet, which the page's policy forbids.
      page.problems.length = 0;
      await provider.json('accounts', 'groups', wallet.account.address, '--add', 'staff', 'équipe');
      await expect.poll(async () => (await page.goto(`${origin}/admin`)).status(), { timeout: 20_000 }).toBe(200);
      expect((await shownIn(page))['remote-groups']).toBe('staff,%C3%A9quipe');
    });

    it('signs the visitor out', async () => {
      await page.goto(`${origin}/.wallet-sso/sign-out`);
      await page.getByRole('button', { name: /^Sign out/ }).click();
      await page.getByRole('button', { name: 'MetaMask' }).waitFor();
      expect(page.problems).toEqual([]);
    });

    it('stops preflights once the app does, with the same text', async () => {
      await provider.json('clients', 'update', id, '--no-preflights');
      const preflight = { origin: 'https://app.test', 'access-control-request-method': 'PUT' };
      await expect.poll(async () => (await raw('/api', preflight, 'OPTIONS')).status, { timeout: 5000 }).toBe(401);
    });

    it('answers 503 when that is what it is told', async () => {
      const down = createServer((_req, res) => res.writeHead(503).end());
      await once(down.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => down.close().closeAllConnections());
      await proxy.close();
      const asked = `127.0.0.1:${down.address().port}`;
      proxy = await startProxy(
        name,
        port,
        texts.map((text) => text.replaceAll(`127.0.0.1:${new URL(provider.issuer).port}`, asked)),
      );
      expect((await raw('/static/a.js')).status).toBe(503);
    });
  });
}
