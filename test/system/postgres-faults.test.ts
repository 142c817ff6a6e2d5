import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { table } from '../../src/platform/store/store.ts';
import { connectApp, unredeemedCode } from '../support/app.ts';
import { BLOG } from '../support/declared-app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startPostgres, startSynchronousPair } from '../support/postgres-server.ts';
import { startServerProcess } from '../support/server-process.ts';
import { started } from '../support/started.ts';
import { openTestStore, rowsOf } from '../support/store.ts';

const notes = table('notes');
const unavailable = { code: 'store_unavailable', status: 503 };
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

describe('a Postgres outage', () => {
  it('fails every call, is reported once, and ends by itself', async () => {
    const postgres = await started(startPostgres());
    const onError = vi.fn();
    const store = await openTestStore({ postgresUrl: postgres.url, onError });
    await store.put(notes, 'kept', 1);
    await postgres.kill();
    for (const call of [
      () => store.get(notes, 'kept'),
      () => store.put(notes, 'late', 1),
      () => store.ping(),
      () => store.backend.hit('a', 1000),
      () => store.backend.sweep(),
      () => rowsOf(store),
    ]) {
      await expect(call()).rejects.toMatchObject(unavailable);
    }
    await postgres.start();
    await eventually(() => store.ping());
    expect(await rowsOf(store)).toEqual([{ table: notes, key: 'kept', value: '1' }]);
    expect(onError).toHaveBeenCalledOnce();
  });

  it('never applies a commit that waited in the socket of a frozen server', async () => {
    const postgres = await started(startPostgres());
    const store = await openTestStore({ postgresUrl: postgres.url });
    postgres.freeze();
    await expect(store.put(notes, 'late', 1)).rejects.toMatchObject(unavailable);
    postgres.thaw();
    await eventually(async () => {
      expect(await postgres.sql("SELECT count(*) FROM pg_stat_activity WHERE usename = 'app'")).toBe('0');
    });
    expect(await store.get(notes, 'late')).toBeUndefined();
  });

  it('acknowledges nothing that the standby lacks, whatever the role prefers, and never reads from a standby', async () => {
    const { primary, standby, url } = await started(startSynchronousPair());
    await primary.sql('ALTER ROLE app SET synchronous_commit = off');
    const store = await openTestStore({ postgresUrl: url });
    standby.freeze();
    await expect(store.put(notes, 'a', 1)).rejects.toMatchObject(unavailable);
    standby.thaw();
    await primary.kill();
    await expect(openTestStore({ postgresUrl: url })).rejects.toThrow('it is a standby');
  });
});

describe('two instances under load', () => {
  const issuer = 'https://id.example.com';

  it('give each code one winner and lose nothing, as an instance dies, Postgres dies, and a standby takes over', async () => {
    const { primary, standby, url } = await started(startSynchronousPair());
    const settings = { issuer, masterKey: 'm'.repeat(32), store: { postgresUrl: url }, clients: [BLOG] };
    const instances = await Promise.all(
      [1, 2].map(() => started(startServerProcess({ ...settings, rateLimit: { enabled: false } }))),
    );
    const apps = await Promise.all(instances.map(({ transport }) => connectApp({ issuer, transport, ...BLOG })));

    /** Each sign-in that got as far as its code, with the token answers that the code has won. */
    const signIns = [];
    const redeem = async (app, signIn) => {
      const answer = await app.post('/token', signIn.fields).catch(() => undefined);
      if (answer?.status === 200) signIn.wins++;
    };
    const served = [0, 0];
    async function signInAt(at) {
      const wallet = ethereumWallet();
      const signIn = { sub: wallet.id, fields: await unredeemedCode(apps[at], wallet), wins: 0 };
      signIns.push(signIn);
      await Promise.all(apps.map((app) => redeem(app, signIn)));
      served[at] += signIn.wins;
    }
    let isOver = false;
    onTestFinished(() => {
      isOver = true;
    });
    const load = [0, 1, 0, 1, 0, 1].map(async (at) => {
      while (!isOver) await signInAt(at).catch(() => sleep(50));
    });
    async function expectService(...at) {
      const before = [...served];
      await eventually(() => expect(at.filter((each) => served[each] < before[each] + 10)).toEqual([]));
    }

    await expectService(0, 1);
    await instances[0].process.stop('SIGKILL');
    await expectService(1);
    await instances[0].restart();
    await expectService(0, 1);

    await primary.kill();
    await primary.start();
    await expectService(0, 1);

    const banned = signIns[0].sub;
    await instances[0].json('accounts', 'disable', banned, '--yes');
    await primary.kill();
    await standby.promote();
    await expectService(0, 1);
    isOver = true;
    await Promise.all(load);

    for (const signIn of signIns) await redeem(apps[1], signIn);
    expect(signIns.filter(({ wins }) => wins > 1)).toEqual([]);
    const rows = await rowsOf(await openTestStore({ postgresUrl: url }));
    const accounts = new Set(rows.filter((row) => row.table.name === 'accounts').map(({ key }) => key));
    expect(signIns.filter(({ sub }) => !accounts.has(sub))).toEqual([]);
    expect(JSON.stringify(await instances[1].json('accounts', 'show', banned))).toContain('"disabled":true');
  }, 240_000);
});
