import { setTimeout } from 'node:timers/promises';
import { decodeProtectedHeader } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { connectApp, unredeemedCode } from '../support/app.ts';
import { BLOG } from '../support/declared-app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { freePort } from '../support/programs.ts';
import { runCommand, startServerProcess } from '../support/server-process.ts';
import { SHARED_STORES, storeAt } from '../support/shared-stores.ts';
import { siteAt } from '../support/site.ts';
import { Visitor } from '../support/visitor.ts';

const issuer = 'https://id.example.com';
const WIKI = { id: 'wiki', name: 'Wiki', forwardAuth: true, origins: ['https://wiki.example.com'] };
const twenty = (attempt) => Promise.all(Array.from({ length: 20 }, attempt));

let storeServer;
let instances = [];
let app;
let requests = 0;
/** A load balancer that never sends two requests in a row to the same instance. */
const transport = (url, init?) => instances[requests++ % 2].transport(url, init);
const connect = (more = BLOG) => connectApp({ issuer, transport, ...more });

const keySets = () => Promise.all(instances.map(async (instance) => (await instance.transport('/jwks')).json()));

describe.each(SHARED_STORES)('two instances on one %s', (_name, startStore) => {
  beforeAll(async () => {
    storeServer = await startStore();
    const settings = {
      issuer,
      masterKey: 'one master key for both of the instances',
      store: storeAt(storeServer.url),
      trustProxy: ['127.0.0.1'],
      clients: [BLOG, WIKI],
    };
    instances = await Promise.all([startServerProcess(settings), startServerProcess(settings)]);
    app = await connect();
  });

  afterAll(async () => {
    await Promise.all(instances.map((instance) => instance.close()));
    await storeServer.stop();
  });

  it('agree on one key, having started together on an empty store', async () => {
    const [first, second] = await keySets();
    expect(first.keys).toHaveLength(1);
    expect(second).toEqual(first);
  });

  it('sign someone in, whichever of them gets which step', async () => {
    const wallet = ethereumWallet();
    const people = [];
    for (const first of [0, 1]) {
      requests = first;
      const tokens = await app.signIn(wallet, { scope: 'openid email offline_access' });
      people.push(await app.userinfo((await app.refresh(tokens.refresh_token)).access_token));
    }
    expect(people[0].sub).toBe(wallet.id);
    expect(people[1]).toEqual(people[0]);
  });

  it('take one of twenty copies of a proof', async () => {
    const attempt = await app.begin();
    const proof = await attempt.prove(ethereumWallet());
    const answers = await twenty(() => attempt.call('verify', proof));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(400)]);
  });

  it('redeem a code once in twenty tries', async () => {
    const fields = await unredeemedCode(app, ethereumWallet());
    const answers = await twenty(() => app.post('/token', fields));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(400)]);
  });

  it('make one account of twenty first sign-ins by one wallet', async () => {
    const wallet = ethereumWallet();
    const tokens = await twenty(() => app.signIn(wallet));
    // A second account would have ended the tokens of the first.
    for (const { access_token } of tokens) expect((await app.userinfo(access_token)).sub).toBe(wallet.id);
  });

  it('count a rate limit together', async () => {
    const visitor = new Visitor(issuer, transport, { 'x-forwarded-for': '192.0.2.1' });
    const statuses = [];
    for (let count = 0; count < 122; count++) statuses.push((await visitor.request('/device')).status);
    expect(statuses).toEqual([...Array(120).fill(200), 429, 429]);
  });

  it('both sign with a rotated key at once, and go on publishing the old one', async () => {
    const kidOf = async (client) => decodeProtectedHeader((await client.signIn(ethereumWallet())).id_token).kid;
    const old = await kidOf(app);
    await instances[0].json('keys', 'rotate', '--now', '--yes');
    const [first, second] = await keySets();
    expect(second).toEqual(first);
    const [signing, retired] = first.keys.map(({ kid }) => kid);
    expect(retired).toBe(old);
    for (const instance of instances) expect(await kidOf(await instance.connect(BLOG))).toBe(signing);
    app = await connect();
  });

  it('both turn a disabled account away at once', async () => {
    const wallet = ethereumWallet();
    const tokens = await app.signIn(wallet, { scope: 'openid offline_access' });
    for (const _ of instances) await app.userinfo(tokens.access_token);
    await instances[1].json('accounts', 'disable', wallet.id, '--yes');
    for (const instance of instances) {
      const direct = await instance.connect(BLOG);
      await expect(direct.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
      await expect(direct.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
      expect((await (await direct.begin()).tryWallet(wallet)).body.error).toBe('account_disabled');
    }
  });

  it("both shut a disabled account out of a site, once their second's cache has run out", async () => {
    const wallet = ethereumWallet();
    const provider = { issuer, transport, visitor: () => new Visitor(issuer, transport) };
    const browser = siteAt(provider, WIKI.id, WIKI.origins[0]).browser();
    const statuses = async () => [(await browser.visit()).status, (await browser.visit()).status];
    await browser.signIn(wallet);
    expect(await statuses()).toEqual([200, 200]);
    await instances[1].json('accounts', 'disable', wallet.id, '--yes');
    await setTimeout(1100);
    expect(await statuses()).toEqual([302, 302]);
  });

  it('are not joined by one with another master key, which changes nothing', async () => {
    const before = await keySets();
    const env = { WALLET_SSO_MASTER_KEY: 'x'.repeat(32), WALLET_SSO_LISTEN_PORT: `${await freePort()}` };
    const { code, stderr } = await runCommand(instances[0].home, ['serve'], { env });
    expect([code, stderr]).toEqual([1, expect.stringContaining('master key is not the one')]);
    expect(await keySets()).toEqual(before);
  });
});
