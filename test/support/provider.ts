import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createLog } from '../../src/platform/runtime/log.ts';
import { startServer } from '../../src/program/server.ts';
import { loadSettings } from '../../src/program/settings.ts';
import { connectApp, REDIRECT_URI } from './app.ts';
import { freePort } from './programs.ts';
import { storeUnderTest } from './shared-stores.ts';
import { Visitor } from './visitor.ts';

/** Nothing listens here, so that a test which forgets its Flow node never reaches the real network. */
export const NOWHERE = 'http://127.0.0.1:9';

export function makeHome(settings = {}) {
  const home = mkdtempSync(join(tmpdir(), 'wallet-sso-'));
  writeSettings(home, settings);
  return home;
}

export function writeSettings(home, settings) {
  const flow = { network: 'emulator', accessNodes: [NOWHERE], wallet: { url: NOWHERE }, ...settings.flow };
  mkdirSync(join(home, 'config'), { recursive: true });
  writeFileSync(join(home, 'config', 'wallet-sso.yaml'), JSON.stringify({ ...settings, flow }));
}

/**
 * The real server, in this process, on a free port and in a new home. `settings` may be a function of the port.
 * With TEST_STORE_URL set, it keeps its state in that Redis or Postgres. `prepare` gets the home before the first start.
 */
export async function startProvider(settings = {}, { demo = false, prepare = async (_home) => {} } = {}) {
  const port = await freePort();
  const store = storeUnderTest();
  const given = typeof settings === 'function' ? settings(port) : settings;
  const written = { issuer: `http://127.0.0.1:${port}`, store, ...given, listen: { port, ...given.listen } };
  const home = makeHome(written);
  const logs = [];
  let ahead = 0;

  const start = () =>
    startServer(
      {
        settings: loadSettings({ WALLET_SSO_HOME: home }),
        log: createLog({ level: 'debug' }, { write: (line) => logs.push(JSON.parse(line)) }),
        clock: () => Date.now() + ahead,
      },
      { demo },
    );
  await prepare(home);
  let server = await start();
  const { issuer, listen } = server.services.settings;

  /** Plays the proxy, so that any issuer can be tested on loopback. */
  const transport = (url, init) => {
    const { pathname, search } = new URL(url);
    const host = listen.host.includes(':') ? `[${listen.host}]` : listen.host;
    return fetch(`${listen.tls ? 'https' : 'http'}://${host}:${port}${pathname}${search}`, init);
  };

  return {
    issuer,
    port,
    home,
    logs,
    transport,
    get services() {
      return server.services;
    },
    routes: () => server.routes(),
    visitor: (headers?) => new Visitor(issuer, transport, headers),
    /** Registers an app with any of the client options. */
    async addApp({ auth, id, secret, ...options } = {}) {
      const all = { name: 'Blog', redirectUris: [REDIRECT_URI], ...options };
      const added = await server.services.clients.add({ options: all, id, secret });
      const redirectUri = all.redirectUris[0];
      return connectApp({ issuer, id: added.client.id, secret: added.secret, redirectUri, transport, auth });
    },
    /** Moves our clock and the store's. oidc-provider keeps the real time. */
    advance(ms) {
      ahead += ms;
    },
    async restart(changes = {}, flags = { demo }) {
      await server.close();
      demo = flags.demo;
      writeSettings(home, Object.assign(written, changes));
      server = await start();
      // Lets fetch notice that its idle connections were closed.
      await sleep(50);
    },
    async close() {
      await server.close();
      rmSync(home, { recursive: true, force: true });
    },
  };
}
