import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { expect, it, onTestFinished } from 'vitest';
import { openAccount } from '../support/account-page.ts';
import { atPage, connectApp, REDIRECT_URI } from '../support/app.ts';
import { callWith, openConsole } from '../support/console.ts';
import { BLOG } from '../support/declared-app.ts';
import { DOMAIN, WALLET_PROOF } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { makeHistory, revisit } from '../support/history.ts';
import { startLogoutReceiver } from '../support/logouts.ts';
import { installed } from '../support/programs.ts';
import { startRedis } from '../support/redis-server.ts';
import { MAIN, startServerProcess } from '../support/server-process.ts';
import { startSmtpServer } from '../support/smtp-server.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const API = 'https://api.example.com';
const OFFLINE = { scope: 'openid profile email groups offline_access' };

async function started(starting) {
  const running = await starting;
  onTestFinished(() => (running.stop ?? running.close)());
  return running;
}

const lasting = ({ sub, email, email_verified, preferred_username, wallet_address, groups }) => ({
  ...{ sub, email, email_verified, preferred_username, wallet_address, groups },
});

/** Each uses a feature under the old release, and returns the check that it goes on working under the new one. */
const FEATURES = {
  async 'a verified email, a ban and a rotated key'({ server, smtp }) {
    const history = await makeHistory(server, smtp);
    return async () => {
      const { before, after, bannedGets } = await revisit(server, history);
      expect([after, bannedGets]).toEqual([before, 'account_disabled']);
    };
  },

  async 'the session and tokens of each kind of wallet'({ server, flow }) {
    const app = await server.addApp('--silent-sign-in');
    const people = [];
    for (const wallet of [ethereumWallet(), solanaWallet(), flow.createWallet()]) {
      const visitor = server.visitor();
      people.push({ visitor, tokens: await app.signIn(wallet, OFFLINE, visitor) });
    }
    return async () => {
      for (const { visitor, tokens } of people) {
        const silent = await app.begin({ ...OFFLINE, prompt: 'none' }, visitor);
        const now = [
          await app.userinfo(tokens.access_token),
          (await app.refresh(tokens.refresh_token)).claims(),
          (await silent.redeem(silent.page.location)).claims(),
        ];
        expect(now.map(lasting)).toEqual(Array(3).fill(lasting(tokens.claims())));
      }
    };
  },

  async 'a declared app, with a sign-in and a code in flight'({ server }) {
    const [app, wallet] = [await server.connect(BLOG), ethereumWallet()];
    const [open, coded] = [await app.begin(), await app.begin()];
    const { location } = await coded.follow(await coded.tryWallet(wallet));
    return async () => {
      expect((await coded.redeem(location)).claims().sub).toBe(wallet.id);
      expect((await open.signIn(wallet)).claims().sub).toBe(wallet.id);
      await expect(coded.redeem(location)).rejects.toMatchObject({ error: 'invalid_grant' });
    };
  },

  async 'a linked wallet, and the account page'({ server }) {
    const [app, first, second] = [await server.addApp(), ethereumWallet(), solanaWallet()];
    const page = await openAccount(server, first, second);
    return async () => {
      expect([await page.isSignedIn(), (await app.signIn(second)).claims().sub]).toEqual([true, first.id]);
    };
  },

  async "a gate and an API's token"({ server }) {
    const member = ethereumWallet();
    writeFileSync(join(server.home, 'members.txt'), member.address);
    await server.json('gates', 'add', 'members', 'addresses', '--file', 'members.txt');
    await server.json('resources', 'set', API, '--scope', 'write=members');
    const app = await server.addApp('--allowed-group', 'members', '--resource', API);
    const tokens = await app.signIn(member, { scope: 'openid write offline_access', resource: API });
    return async () => {
      const keys = createLocalJWKSet(await (await server.transport('/jwks')).json());
      for (const { access_token } of [tokens, await app.refresh(tokens.refresh_token, { resource: API })]) {
        expect((await jwtVerify(access_token, keys, { audience: API })).payload.scope).toBe('write');
      }
      expect((await (await app.begin()).tryWallet(ethereumWallet())).body.error).toBe('group_required');
    };
  },

  async "an admin's session and token, and the audit log"({ server }) {
    const admin = ethereumWallet();
    await server.json('admin', 'add', admin.address);
    const desk = await openConsole(server, admin);
    const call = callWith(server, (await server.json('admin', 'token')).token);
    const entry = (await call('GET', '/audit?event=admin-added')).body.items[0];
    return async () => {
      expect(await desk.isIn()).toBe(true);
      expect((await call('GET', '/audit?event=admin-added')).body.items).toMatchObject([entry]);
    };
  },

  async 'a self-registered app'({ server }) {
    const { token } = await server.json('admin', 'token', '--registration');
    const { body } = await callWith(server, token, '')('POST', '/register', { redirect_uris: [REDIRECT_URI] });
    return async () => {
      const app = await connectApp({ issuer: server.issuer, id: body.client_id, secret: body.client_secret });
      expect((await app.signIn(ethereumWallet())).id_token).toBeDefined();
      const own = callWith(server, body.registration_access_token, '');
      expect((await own('GET', body.registration_client_uri)).body.client_id).toBe(body.client_id);
    };
  },

  async 'a device'({ server }) {
    const [app, wallet, visitor] = [await server.addApp('--device-flow'), ethereumWallet(), server.visitor()];
    const { device_code, user_code } = (await app.post('/device/authorize', OFFLINE)).body;
    const attempt = atPage(
      visitor,
      await visitor.submit(await visitor.submit(await visitor.go('/device'), { user_code })),
    );
    await attempt.follow(await attempt.tryWallet(wallet));
    return async () => {
      const { body } = await app.post('/token', {
        grant_type: 'urn:ietf:params:oauth:grant-type:device_code',
        device_code,
      });
      expect(decodeJwt(body.id_token).sub).toBe(wallet.id);
    };
  },

  async 'a direct sign-in, whose proof stays used'({ server }) {
    const [app, wallet] = [await server.addApp('--direct-sign-in', '--origin', `https://${DOMAIN}`), ethereumWallet()];
    const proof = await wallet.prove(
      async (json) => (await app.post('/api/v1/challenges', { json: { ...json, domain: DOMAIN } })).body,
    );
    const exchange = () => app.post('/token', { grant_type: WALLET_PROOF, ...proof, ...OFFLINE });
    const { body } = await exchange();
    return async () => {
      expect((await app.refresh(body.refresh_token)).claims().sub).toBe(wallet.id);
      expect((await exchange()).status).toBe(400);
    };
  },

  async 'an app that is told of a ban'({ server, receiver }) {
    const [app, wallet] = [await server.addApp('--backchannel-logout-uri', receiver.uri), ethereumWallet()];
    await app.signIn(wallet);
    return async () => {
      await server.json('accounts', 'disable', wallet.id, '--yes');
      await expect.poll(() => receiver.sidsOf(wallet.id).length, { timeout: 30_000 }).toBeGreaterThan(0);
    };
  },
};

it.each([
  ['SQLite', async () => ({})],
  ['Redis', async () => ({ redisUrl: (await started(startRedis())).url })],
])('goes on from what release 1.0.0 left in %s', async (_, storeOf) => {
  const [smtp, flow, receiver] = await Promise.all(
    [startSmtpServer(), startFlowNode(), startLogoutReceiver()].map(started),
  );
  const options = { command: [process.execPath, installed('release-1.0.0/dist/main.js')] };
  const settings = {
    store: await storeOf(),
    clients: [BLOG],
    registration: { enabled: true },
    smtp: { url: smtp.url, from: 'id@example.com' },
    flow: { network: 'emulator', accessNodes: [flow.url] },
  };
  const server = await started(startServerProcess(settings, options));
  const named = (name) => (cause) => Promise.reject(new Error(name, { cause }));
  const checks = [];
  for (const [name, use] of Object.entries(FEATURES)) {
    checks.push([name, await use({ server, smtp, flow, receiver }).catch(named(`Under 1.0.0: ${name}`))]);
  }

  options.command = [process.execPath, MAIN];
  await server.restart();
  for (const [name, check] of checks) await check().catch(named(`After the upgrade: ${name}`));
});
