import { describe, expect, it, onTestFinished } from 'vitest';
import { announce } from '../../src/features/webhooks/announcements.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/lib/clock.ts';
import { connectApp, REDIRECT_URI } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';
import { newSecret, startWebhookReceiver, verified } from '../support/webhooks.ts';

const until = (read) => expect.poll(read, { timeout: 10_000, interval: 20 });

async function startReceiver() {
  const receiver = await startWebhookReceiver();
  onTestFinished(receiver.close);
  return receiver;
}

/** A provider with the webhook `main` in its settings. */
async function start() {
  const receiver = await startReceiver();
  const hook = receiver.hook({ id: 'main' });
  const provider = await startProvider({ privateOrigins: [receiver.origin], webhooks: [hook] });
  onTestFinished(() => provider.close());
  const admin = () => createOperations(provider.services, 'test');
  const ban = async () => (await admin().people.disable(ethereumWallet().address)).sub;
  const latest = async (id = 'main') => (await admin().webhooks.deliveries(id)).items[0];
  return { provider, receiver, hook, admin, ban, latest };
}

describe('a delivery', () => {
  it('is sent again with the same id and body until it is taken', async () => {
    const { provider, receiver, hook, ban, latest } = await start();
    receiver.status = 500;
    const sub = await ban();
    await until(latest).toMatchObject({
      state: 'pending',
      lastError: 'The receiver answered 500, where 2xx was expected.',
    });
    receiver.status = 202;
    await outboxSent(provider);
    expect(new Set(receiver.attempts.map(({ id, body }) => id + body)).size).toBe(1);
    expect(receiver.eventsAt(hook).map(({ data }) => data)).toEqual([{ sub }]);
    const { id } = receiver.attempts[0];
    expect(await latest()).toMatchObject({ id, state: 'delivered', status: 202, attempts: receiver.attempts.length });
  });

  it('is signed at the time of each attempt, and fails after a day', async () => {
    const { provider, receiver, ban, latest } = await start();
    receiver.status = 503;
    await ban();
    await until(latest).toHaveProperty('lastError', expect.any(String));
    provider.advance(DAY);
    await until(latest).toMatchObject({ state: 'failed' });
    const times = receiver.attempts.map(({ headers }) => headers['webhook-timestamp'] * SECOND);
    expect(times.at(-1) - times[0]).toBeGreaterThanOrEqual(DAY);
  });

  it.each([
    ['120', 2 * MINUTE],
    ['99999999999999999999', HOUR],
    [new Date(Date.now() + 2 * DAY).toUTCString(), HOUR],
  ])('waits as Retry-After asks, for an hour at most', async (asked, wait) => {
    const { receiver, ban, latest } = await start();
    Object.assign(receiver, { status: 429, headers: { 'retry-after': asked } });
    await ban();
    await until(latest).toHaveProperty('lastError', expect.any(String));
    const { nextAttemptAt, createdAt } = await latest();
    expect(Math.round((Date.parse(nextAttemptAt) - Date.parse(createdAt)) / MINUTE)).toBe(wait / MINUTE);
  });

  it('fails at once on 410 Gone', async () => {
    const { receiver, ban, latest } = await start();
    receiver.status = 410;
    await ban();
    await until(latest).toMatchObject({ state: 'failed', attempts: 1 });
  });

  it('is signed with previousSecret too', async () => {
    const previousSecret = newSecret();
    const { provider, receiver, hook, ban } = await start();
    await provider.restart({ webhooks: [{ ...hook, previousSecret }] });
    const sub = await ban();
    await outboxSent(provider);
    for (const secret of [hook.secret, previousSecret])
      expect(verified(receiver.attempts[0], secret).data.sub).toBe(sub);
    expect(() => verified(receiver.attempts[0], newSecret())).toThrow('No matching signature');
  });

  it('waits while its app is disabled, and is dropped with the app', async () => {
    const { provider, receiver, admin, latest } = await start();
    const [blog, wallet, hook] = [await provider.addApp(), ethereumWallet(), receiver.hook()];
    await blog.signIn(wallet);
    const { id } = await admin().webhooks.create({ ...hook, clientId: blog.id });
    await admin().apps.update(blog.id, { disabled: true });
    await admin().people.disable(wallet.id);
    await until(() => latest(id)).toHaveProperty('lastError', expect.stringContaining('The app is disabled'));
    await admin().apps.remove(blog.id);
    await outboxSent(provider);
    expect(receiver.attemptsAt(hook)).toEqual([]);
  });
});

describe('a receiver that never answers', () => {
  it('holds up no change and no other receiver, gets four requests at a time, and keeps a bounded backlog', async () => {
    const dead = Object.assign(await startReceiver(), { status: 0 });
    const { provider, receiver, hook, admin, ban } = await start();
    await provider.restart({
      privateOrigins: [dead.origin, receiver.origin],
      webhooks: [dead.hook({ id: 'dead' }), hook],
    });
    const subs = [];
    for (let n = 0; n < 12; n++) subs.push(await ban());
    await until(() => receiver.eventsAt(hook).length).toBe(12);
    expect(dead.attempts.length).toBeLessThanOrEqual(4);
    await provider.services.outbox.trim(5);
    expect((await admin().webhooks.deliveries('dead')).items.map(({ body }) => body.data.sub)).toEqual(subs.slice(-5));
    dead.close();
  });

  it('does not hold up a stop, and gets the delivery after it', async () => {
    const { provider, receiver, hook, ban, latest } = await start();
    receiver.status = 0;
    await ban();
    await until(() => receiver.attempts.length).toBe(1);
    receiver.status = 204;
    await provider.restart();
    await until(latest).toMatchObject({ state: 'delivered', attempts: 2 });
    expect(provider.logs.map(({ reason }) => reason)).toContain('The server stopped before the receiver answered.');
    expect(receiver.eventsAt(hook)).toHaveLength(1);
  });
});

describe('the guard against private hosts', () => {
  it('refuses an origin that is not listed, in the settings and from an admin', async () => {
    const { provider, receiver, admin } = await start();
    const unlisted = await startReceiver();
    const { port } = new URL(unlisted.origin);
    const hosts = ['127.0.0.1', 'localhost', '[::1]', '[::ffff:127.0.0.1]', '2130706433'];
    for (const url of [unlisted.origin, ...hosts.map((host) => `https://${host}:${port}/`)]) {
      await expect(admin().webhooks.create({ url })).rejects.toThrow(/^url: .* add it to the setting privateOrigins/);
    }
    const { id } = await admin().webhooks.create(receiver.hook());
    await expect(admin().webhooks.update(id, { url: unlisted.origin })).rejects.toThrow('privateOrigins');
    const env = { WALLET_SSO_WEBHOOKS: JSON.stringify([unlisted.hook()]) };
    const { stderr } = await commandsIn(provider.home, { env }).run('webhooks', 'list');
    expect(stderr).toMatch(/webhooks.0.url \(from WALLET_SSO_WEBHOOKS\): .* privateOrigins/);
  });

  it('calls no origin that has left privateOrigins', async () => {
    const { provider, receiver, admin, ban, latest } = await start();
    const hook = receiver.hook();
    const { id } = await admin().webhooks.create(hook);
    await provider.restart({ privateOrigins: [], webhooks: [] });
    await ban();
    await until(() => latest(id)).toHaveProperty('lastError', expect.stringContaining('privateOrigins'));
    expect(receiver.attempts).toEqual([]);
    expect((await commandsIn(provider.home).run('doctor')).stdout).toContain(
      `${id}: ${receiver.origin} is not a public`,
    );
  });

  it('follows no redirect', async () => {
    const { receiver, ban, latest } = await start();
    const elsewhere = await startReceiver();
    Object.assign(receiver, { status: 307, headers: { location: elsewhere.origin } });
    await ban();
    await until(latest).toHaveProperty('lastError', expect.stringContaining('Redirects are not followed'));
    expect(elsewhere.attempts).toEqual([]);
  });
});

describe('a webhook in the settings', () => {
  it("is told of a command's change, though the command's settings lack it", async () => {
    const wiki = {
      id: 'wiki',
      name: 'Wiki',
      secret: 'the secret of the wiki',
      redirectUris: [REDIRECT_URI],
      anonymous: true,
    };
    const { provider, receiver, hook } = await start();
    const [ofWiki, wallet] = [receiver.hook({ events: ['account.disabled'] }), ethereumWallet()];
    await provider.restart({ clients: [{ ...wiki, webhooks: [ofWiki] }] });
    const { sub } = (await (await connectApp({ ...provider, ...wiki })).signIn(wallet)).claims();
    const env = { WALLET_SSO_WEBHOOKS: '[]', WALLET_SSO_CLIENTS: '[]' };
    await commandsIn(provider.home, { env }).json('accounts', 'disable', wallet.address);
    await outboxSent(provider);
    expect(receiver.eventsAt(hook).at(-1)).toMatchObject({ type: 'account.disabled', data: { sub: wallet.id } });
    expect(receiver.eventsAt(ofWiki).map(({ data }) => data)).toEqual([{ sub }]);
  });

  it('keeps its backlog when its URL is corrected', async () => {
    const { provider, receiver, hook, ban, latest } = await start();
    receiver.status = 404;
    await ban();
    await until(latest).toHaveProperty('lastError', expect.any(String));
    const corrected = { ...hook, url: `${hook.url}/right` };
    await provider.restart({ webhooks: [corrected] });
    receiver.status = 200;
    await until(() => receiver.eventsAt(corrected).length).toBe(1);
  });

  it('keeps its backlog for ten minutes after it leaves them, as in a rollout', async () => {
    const { provider, receiver, ban } = await start();
    await provider.restart({ webhooks: [] });
    await ban();
    await until(() => provider.services.outbox.backlogs()).toMatchObject([
      { pending: 1, lastError: 'The webhook is not in the settings of this instance.' },
    ]);
    provider.advance(10 * MINUTE);
    await announce(provider.services);
    provider.advance(10 * MINUTE);
    await outboxSent(provider);
    expect(receiver.attempts).toEqual([]);
  });

  it.each([
    [(hook) => [{ ...hook, secret: 'hunter2hunter2' }], /webhooks.0.secret .*Give whsec_/],
    [(hook) => [{ ...hook, secret: undefined }], /webhooks.0.secret/],
    [(hook) => [{ ...hook, events: ['account.banned'] }], /Give one of account.created, /],
    [(hook) => [hook, hook], /webhooks.1 .*Give each its own id/],
  ])('is refused with the cause where it is wrong', async (written, problem) => {
    const { provider, hook } = await start();
    const env = { WALLET_SSO_WEBHOOKS: JSON.stringify(written(hook)) };
    const { code, stderr } = await commandsIn(provider.home, { env }).run('webhooks', 'list');
    expect([code, stderr]).toEqual([1, expect.stringMatching(problem)]);
    expect(stderr).not.toContain('hunter2');
  });
});
