import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { DAY } from '../../src/lib/clock.ts';
import { commandsIn } from '../support/command.ts';
import { openConsole } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent, startLogoutReceiver } from '../support/logouts.ts';
import { freePort } from '../support/programs.ts';
import { startProvider } from '../support/provider.ts';

const admin = ethereumWallet();
let provider;
let receiver;
let app;
let commands;
let metricsPort;
beforeAll(async () => {
  metricsPort = await freePort();
  provider = await startProvider({ admins: [admin.address], metrics: { port: metricsPort } });
  receiver = await startLogoutReceiver();
  app = await provider.addApp({ backchannelLogoutUri: receiver.uri });
  commands = commandsIn(provider.home);
});
afterAll(async () => {
  receiver.close();
  await provider.close();
});

/** A ban whose app answered 503 for a day. */
async function failedLogout() {
  receiver.status = 503;
  const { sub, sid } = (await app.signIn(ethereumWallet())).claims();
  await provider.services.signOut.everywhere(sub);
  const backlog = async () => (await provider.services.outbox.backlogs())[0];
  await expect.poll(async () => (await backlog()).lastError, { timeout: 10_000 }).toContain('503');
  provider.advance(DAY);
  await expect.poll(backlog, { timeout: 10_000 }).toMatchObject({ pending: 0, failed: 1 });
  receiver.status = 200;
  return { sub, sid };
}

describe('a logout that has failed', () => {
  it('is listed by the commands, and sent when they retry it', async () => {
    const { sub, sid } = await failedLogout();
    expect(await commands.json('outbox', 'status')).toMatchObject([{ destination: app.id, failed: 1 }]);
    expect((await commands.json('outbox', 'list', '--state', 'failed')).items).toMatchObject([
      { payload: { sub, sid } },
    ]);
    expect((await commands.json('outbox', 'list', '--state', 'pending')).items).toEqual([]);
    expect((await commands.run('outbox', 'list')).stdout).toContain('The app answered 503');
    expect((await commands.failure('outbox', 'retry', 'nothing')).error).toBe('not_found');
    expect((await commands.failure('outbox', 'discard', '--yes')).error).toBe('invalid_request');
    expect(await commands.json('outbox', 'retry', '--destination', app.id)).toEqual({ count: 1 });
    await outboxSent(provider);
    expect(receiver.sidsOf(sub)).toEqual([sid]);
  });

  it('is counted in the metrics, and doctor warns of it', async () => {
    await failedLogout();
    const text = await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text();
    expect(text).toContain('wallet_sso_outbox_messages{state="failed"} 1');
    expect(text).toContain('wallet_sso_outbox_messages{state="pending"} 0');
    expect(text).toContain('wallet_sso_outbox_attempts_total{kind="logout",result="postponed"}');
    const { checks } = JSON.parse((await commands.run('doctor', '--json')).stdout);
    const detail = expect.stringContaining(`outbox retry --destination ${app.id}`);
    expect(checks).toContainEqual({ name: 'Outbox', status: 'warning', detail });
    expect(await commands.json('outbox', 'discard', '--state', 'failed', '--yes')).toEqual({ count: 1 });
  });

  it('is shown in the console, which can retry or discard it', async () => {
    const retried = await failedLogout();
    let page = await openConsole(provider, admin);
    expect((await page.open('/admin')).text).toContain('See the outbox (1)');
    expect((await page.open('/admin/outbox')).text).toMatch(/1 failed.*The app answered 503.*Retry/s);
    expect((await page.send('/admin/outbox/retry', { destination: app.id })).text).toContain('Sending 1 message');
    await outboxSent(provider);
    expect(receiver.sidsOf(retried.sub)).toEqual([retried.sid]);

    const discarded = await failedLogout();
    page = await openConsole(provider, admin);
    expect((await page.send('/admin/outbox/discard', { state: 'failed' })).text).toContain('Nothing is waiting');
    expect(receiver.sidsOf(discarded.sub)).toEqual([]);
    const { entries } = await provider.services.audit.search({ event: 'messages-discarded', limit: 1 });
    expect(entries).toMatchObject([{ value: { actor: admin.id, detail: '1 (state failed)' } }]);
  });
});
