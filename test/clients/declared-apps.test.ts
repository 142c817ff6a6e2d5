import { describe, expect, it, onTestFinished } from 'vitest';
import { Declarations } from '../../src/domain/clients/declarations.ts';
import { MINUTE } from '../../src/lib/clock.ts';
import { createLog } from '../../src/platform/runtime/log.ts';
import { startServer } from '../../src/program/server.ts';
import { loadSettings } from '../../src/program/settings.ts';
import { connectApp } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { BLOG } from '../support/declared-app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider, writeSettings } from '../support/provider.ts';
import { openTestStore } from '../support/store.ts';

describe('an app in the settings', () => {
  async function signedIn() {
    const provider = await startProvider({ clients: [BLOG] });
    onTestFinished(() => provider.close());
    const app = await connectApp({ issuer: provider.issuer, ...BLOG });
    const wallet = ethereumWallet();
    const signIn = async () => (await app.signIn(wallet)).access_token;
    const works = async (token) =>
      (await fetch(`${provider.issuer}/userinfo`, { headers: { authorization: `Bearer ${token}` } })).ok;
    return { provider, wallet, signIn, works, token: await signIn() };
  }

  it('comes back without its tokens after it was removed, and keeps its new ones', async () => {
    const { provider, wallet, signIn, works, token } = await signedIn();
    const listedApps = async () => (await commandsIn(provider.home).json('accounts', 'show', wallet.id)).apps;
    await provider.restart({ clients: [] });
    await provider.restart({ clients: [BLOG] });
    expect([await works(token), await listedApps()]).toEqual([false, []]);

    const next = await signIn();
    await provider.restart();
    expect([await works(token), await works(next)]).toEqual([false, true]);
    expect(await listedApps()).toHaveLength(1);
  });

  it('keeps its tokens through a new secret, and through being disabled', async () => {
    const { provider, works, token } = await signedIn();
    await provider.restart({ clients: [{ ...BLOG, disabled: true }] });
    await provider.restart({ clients: [{ ...BLOG, secret: `${BLOG.secret}-new` }] });
    expect(await works(token)).toBe(true);
  });

  it('keeps them through a command and a failed start whose settings lack it', async () => {
    const { provider, works, token } = await signedIn();
    const { issuer, store } = provider.services.settings;
    writeSettings(provider.home, { issuer, store, listen: { port: provider.port } });
    expect(await commandsIn(provider.home).json('clients', 'list')).toEqual([]);
    const settings = loadSettings({ WALLET_SSO_HOME: provider.home });
    const log = createLog({ level: 'error' }, { write() {} });
    await expect(startServer({ settings, log, clock: Date.now })).rejects.toThrow(String(provider.port));
    await provider.restart();
    expect(await works(token)).toBe(true);
  });
});

describe('among several instances', () => {
  const blog = { id: 'blog', fingerprint: 'one' };

  async function fleet() {
    const time = { now: Date.now() };
    const clock = () => time.now;
    const store = await openTestStore({ clock });
    async function start(name, ...apps) {
      const server = new Declarations({ store, clock }, name, apps);
      await server.start();
      return Object.assign(server, { keptTokens: (await server.report()).get('blog') === 'settings' });
    }
    return { time, start, first: await start('a', blog) };
  }

  it('has the generation of 1.0.0 when it is first seen', async () => {
    expect((await fleet()).first.keptTokens).toBe(true);
  });

  it('lives for as long as one of them has it', async () => {
    const { time, start, first } = await fleet();
    const lacking = await start('b');
    for (let minute = 0; minute < 20; minute++) {
      time.now += MINUTE;
      await lacking.report();
      await first.report();
    }
    expect((await start('c', { ...blog, fingerprint: 'two' })).keptTokens).toBe(true);
  });

  it.each([
    ['soon and unchanged', 9, blog, true],
    ['late', 10, blog, false],
    ['with other credentials', 1, { ...blog, fingerprint: 'two' }, false],
  ])('is missing for a while, and comes back %s', async (_, minutes, app, kept) => {
    const { time, start, first } = await fleet();
    const lacking = await start('b');
    await first.stop();
    await lacking.report();
    time.now += minutes * MINUTE;
    await lacking.report();
    expect((await start('a', app)).keptTokens).toBe(kept);
  });

  it('lives through a long stop of them all', async () => {
    const { time, start, first } = await fleet();
    await first.stop();
    time.now += 1000 * MINUTE;
    expect((await start('b', blog)).keptTokens).toBe(true);
  });

  it.each([
    ['at its address', 'a', 0],
    ['later', 'b', 3],
  ])('is not kept alive by a killed one, when another starts %s', async (_, name, minutes) => {
    const { time, start } = await fleet();
    time.now += minutes * MINUTE;
    await start(name);
    expect((await start(name, blog)).keptTokens).toBe(false);
  });
});
