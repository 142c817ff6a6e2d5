import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { openAccount } from '../support/account-page.ts';
import { REDIRECT_URI } from '../support/app.ts';
import { addDirectApp } from '../support/direct.ts';
import { standInDisk } from '../support/disk.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startServerProcess } from '../support/server-process.ts';

const BLOG = {
  id: 'blog',
  name: 'Blog',
  secret: 'a-secret-for-the-power-cut',
  redirectUris: [REDIRECT_URI],
  directSignIn: true,
  origins: ['https://app.example.com'],
};

async function started(options) {
  const disk = standInDisk(options);
  onTestFinished(disk.remove);
  const server = await startServerProcess({ clients: [BLOG], rateLimit: { scale: 1000 } }, { env: disk.env });
  onTestFinished(async () => {
    await server.process.stop('SIGKILL');
    await server.close();
  });
  const app = await addDirectApp({ addApp: () => server.connect(BLOG) });
  return { disk, server, app };
}

/** What people do. After each answer, `promise` is given a check of what that answer said. */
function activities(server, app, token) {
  const admin = (path, method = 'GET') =>
    server.transport(`/admin/api/v1${path}`, { method, headers: { authorization: `Bearer ${token}` } });
  const accountOf = async (wallet) => (await admin(`/accounts/${wallet.id}`)).json();

  async function signIn(promise) {
    const [wallet, attempt] = [ethereumWallet(), await app.begin({ scope: 'openid offline_access' })];
    const proof = await attempt.prove(wallet);
    const answer = await attempt.call('verify', proof);
    expect(answer.status).toBe(200);
    promise('account', async () => expect((await accountOf(wallet)).sub).toBe(wallet.id));
    promise('proof', async () =>
      expect((await attempt.call('verify', proof)).body.error).toMatch(/^(challenge_used|interaction_expired)$/),
    );
    const { location } = await attempt.follow(answer);
    promise('session', async () => expect((await attempt.visitor.go('/account')).text).toContain('Signed in as'));
    const tokens = await attempt.redeem(location);
    promise('tokens', async () => {
      expect((await app.userinfo(tokens.access_token)).sub).toBe(wallet.id);
      expect((await app.refresh(tokens.refresh_token)).claims().sub).toBe(wallet.id);
    });
    promise('code', () => expect(attempt.redeem(location)).rejects.toMatchObject({ error: 'invalid_grant' }));
  }

  async function signInDirectly(promise) {
    const proof = await app.prove(ethereumWallet());
    expect((await app.redeem(proof)).status).toBe(200);
    promise('direct proof', async () => expect((await app.redeem(proof)).body.reason).toBe('challenge_used'));
  }

  async function link(promise) {
    const [first, second] = [ethereumWallet(), ethereumWallet()];
    await openAccount(server, first, second);
    promise('link', async () => expect((await accountOf(second)).sub).toBe(first.id));
  }

  /** Twice at once, since the second finds the work done and may write nothing. */
  async function ban(promise) {
    const wallet = ethereumWallet();
    const disable = async () => {
      expect((await admin(`/accounts/${wallet.id}/disable`, 'POST')).status).toBe(200);
      promise('ban', async () => expect((await app.tryDirect(wallet)).body.reason).toBe('account_disabled'));
    };
    await Promise.all([disable(), disable()]);
  }

  return [signIn, signIn, signIn, signIn, signInDirectly, link, ban];
}

it('breaks no promise, wherever the power is cut', { timeout: 600_000 }, async () => {
  const { disk, server, app } = await started({ canFail: true });
  const all = activities(server, app, (await server.json('admin', 'token')).token);
  const checked = new Set();
  // Alone, a sign-in is cut at each of its syncs in turn. In a crowd, writes of every kind share them.
  const rounds = [
    ...[0, 1, 2, 3].map((syncs) => ({ syncs, running: all.slice(0, 1) })),
    ...[2, 5, 9, 14, 20, 27, 35, 44].map((syncs) => ({ syncs, running: all })),
  ];

  for (const [round, { syncs, running }] of rounds.entries()) {
    const promises = [];
    let isOff = false;
    const cut = disk.cutPowerAfter(syncs);
    const load = running.map(async (activity) => {
      try {
        for (;;) await activity((kind, check) => promises.push({ kind, check }));
      } catch (error) {
        if (!isOff) throw error;
      }
    });
    await Promise.race([cut, ...load]);
    isOff = true;
    await server.process.stop('SIGKILL');
    await Promise.all(load);

    disk.restorePower(join(server.home, 'data', 'wallet-sso.db'), { lucky: round % 3 === 2 ? 0.7 : 0, seed: round });
    await server.restart();
    for (const { kind, check } of promises) {
      await check();
      checked.add(kind);
    }
  }
  expect([...checked].sort()).toEqual(['account', 'ban', 'code', 'direct proof', 'link', 'proof', 'session', 'tokens']);
});

it('syncs three times for a lone sign-in, and never on the event loop', async () => {
  const { disk, app } = await started();
  await app.signIn(ethereumWallet());
  disk.takeSyncs();
  await app.userinfo((await app.signIn(ethereumWallet())).access_token);
  expect(disk.takeSyncs()).toEqual(Array(3).fill({ file: 'wallet-sso.db-wal', onEventLoop: false }));
});
