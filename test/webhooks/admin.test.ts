import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { HOUR } from '../../src/lib/clock.ts';
import { REDIRECT_URI } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { callWith, newToken, openConsole } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';
import { startWebhookReceiver, verified } from '../support/webhooks.ts';

const ADMIN = ethereumWallet();
const until = (read) => expect.poll(read, { timeout: 10_000, interval: 20 });

let provider, receiver, admin, call, command, declared;
beforeAll(async () => {
  receiver = await startWebhookReceiver();
  declared = receiver.hook({ id: 'declared', events: ['wallet.linked'] });
  provider = await startProvider({ admins: [ADMIN.address], privateOrigins: [receiver.origin], webhooks: [declared] });
  admin = createOperations(provider.services, 'test');
  call = callWith(provider, await newToken(provider, 'api'));
  command = commandsIn(provider.home);
});
afterEach(async () => {
  receiver.status = 204;
  for (const { id, source } of await admin.webhooks.list()) if (source === 'admin') await admin.webhooks.remove(id);
});
afterAll(async () => {
  await provider.close();
  receiver.close();
});

const ban = async () => (await admin.people.disable(ethereumWallet().address)).sub;
const statesAt = async (id, query?) => (await admin.webhooks.deliveries(id, query)).items.map(({ state }) => state);

async function everyRow() {
  const rows = [];
  for await (const { key, value } of provider.services.store.backend.snapshot()) rows.push(key, value);
  return rows.join('\n');
}

describe('the admin API', () => {
  it('adds, tests, changes and removes a webhook, and records each', async () => {
    const { url } = receiver.hook();
    const { status, body: added } = await call('POST', '/webhooks', { url, events: ['account.deleted'] });
    expect([status, added.secret]).toEqual([201, expect.stringMatching(/^whsec_/)]);
    const path = `/webhooks/${added.id}`;
    expect((await call('POST', '/webhooks', { url })).status).toBe(409);
    expect((await call('POST', `${path}/test`)).body).toMatchObject({ state: 'delivered', status: 204 });
    expect(receiver.eventsAt(added)).toMatchObject([{ type: 'webhook.test', data: { webhook: added.id } }]);
    const { secret, events, ...rest } = added;
    expect((await call('PATCH', path, { events: null })).body).toEqual(rest);
    expect((await call('GET', path)).body).toEqual(rest);
    expect((await call('GET', '/webhooks')).body.items.map(({ id }) => id)).toEqual(['declared', added.id]);

    receiver.status = 500;
    await ban();
    expect((await call('DELETE', path)).status).toBe(204);
    expect(await provider.services.outbox.backlogs()).toEqual([]);
    const { items } = (await call('GET', '/audit?type=admin')).body;
    expect(items.filter(({ detail }) => detail?.includes(added.id)).map(({ event }) => event)).toEqual(
      ['removed', 'updated', 'tested', 'added'].map((event) => `webhook-${event}`),
    );
  });

  it('resends one delivery under its own id, or all that wait', async () => {
    const hook = await admin.webhooks.create(receiver.hook());
    const path = `/webhooks/${hook.id}`;
    await ban();
    await outboxSent(provider);
    const [{ id }] = (await call('GET', `${path}/deliveries`)).body.items;
    expect((await call('POST', `${path}/resend`, { deliveryId: id })).body).toEqual({ count: 1 });
    await outboxSent(provider);
    const [first, again] = receiver.attemptsAt(hook);
    expect([again.id, again.body]).toEqual([id, first.body]);
    expect((await call('POST', '/webhooks/declared/resend', { deliveryId: id })).status).toBe(404);

    receiver.status = 410;
    await Promise.all([ban(), ban()]);
    await until(() => statesAt(hook.id)).toEqual(['failed', 'failed', 'delivered']);
    receiver.status = 204;
    expect((await call('POST', `${path}/resend`)).body).toEqual({ count: 2 });
    await until(() => statesAt(hook.id)).toEqual(['delivered', 'delivered', 'delivered']);
  });

  it('pages through those that wait, oldest first, and then the rest, newest first', async () => {
    const { id } = await admin.webhooks.create(receiver.hook());
    const subs = [];
    for (const status of [204, 204, 204, 410, 410, 410]) {
      receiver.status = status;
      subs.push(await ban());
      await outboxSent(provider);
    }
    const seen = [];
    for (let cursor = ''; cursor !== undefined; ) {
      const { body } = await call('GET', `/webhooks/${id}/deliveries?limit=2${cursor && `&cursor=${cursor}`}`);
      seen.push(...body.items.map(({ body }) => subs.indexOf(body.data.sub)));
      cursor = body.next;
    }
    expect(seen).toEqual([3, 4, 5, 2, 1, 0]);
    expect(await statesAt(id, { state: 'delivered' })).toHaveLength(3);
    expect(await statesAt(id, { state: 'pending' })).toEqual([]);
  });

  it('leaves a webhook of the settings as it is, but tests it', async () => {
    for (const [method, path] of [
      ['PATCH', ''],
      ['DELETE', ''],
      ['POST', '/rotate-secret'],
    ]) {
      expect((await call(method, `/webhooks/declared${path}`)).status).toBe(409);
    }
    await call('POST', '/webhooks/declared/test');
    expect(receiver.eventsAt(declared)).toHaveLength(1);
  });

  it('takes 20 webhooks, and no more', async () => {
    for (let n = 0; n < 20; n++) await admin.webhooks.create(receiver.hook());
    expect((await call('POST', '/webhooks', receiver.hook())).status).toBe(409);
  });
});

describe('the commands', () => {
  it('add, test, list, resend, change and remove', async () => {
    const { url, secret } = receiver.hook();
    const piped = commandsIn(provider.home, { input: `${secret}\r\n` });
    const { id } = await piped.json(
      'webhooks',
      'add',
      url,
      '--event',
      'account.disabled,account.enabled',
      '--secret',
      '-',
    );
    expect((await command.run('webhooks', 'test', id)).stdout).toContain('The receiver answered 204.');
    expect((await command.run('webhooks', 'list')).stdout).toMatch(/every account +account.disabled account.enabled/);
    receiver.status = 401;
    expect(await command.run('webhooks', 'test', id)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('401'),
    });
    receiver.status = 204;
    const { items } = await command.json('webhooks', 'deliveries', id, '--state', 'failed');
    await command.json('webhooks', 'resend', id, items[0].id);
    await outboxSent(provider);
    expect(receiver.eventsAt({ url, secret })).toHaveLength(2);
    expect((await command.json('webhooks', 'update', id, '--all-events')).events).toBeUndefined();
    expect((await command.run('webhooks', 'remove', id)).code).not.toBe(0);
    expect(await command.json('webhooks', 'remove', id, '--yes')).toEqual({ id, removed: true });
  });

  it('rotate the secret, and sign with the old one too until its time is up', async () => {
    const hook = await admin.webhooks.create(receiver.hook());
    const signers = async (...secrets) => {
      await admin.webhooks.test(hook.id);
      const attempt = receiver.attemptsAt(hook).at(-1);
      return Promise.allSettled(secrets.map(async (secret) => verified(attempt, secret))).then((results) =>
        results.map(({ status }) => status === 'fulfilled'),
      );
    };
    const second = await command.json('webhooks', 'rotate-secret', hook.id);
    expect(Math.round((Date.parse(second.oldSecretExpiresAt) - Date.now()) / HOUR)).toBe(24);
    expect(await signers(hook.secret, second.secret)).toEqual([true, true]);
    const third = await command.json('webhooks', 'rotate-secret', hook.id, '--keep-old', '1m');
    expect(await signers(hook.secret, second.secret, third.secret)).toEqual([true, true, true]);
    provider.advance(60_000);
    expect(await signers(hook.secret, second.secret, third.secret)).toEqual([false, false, true]);
    const fourth = await command.json('webhooks', 'rotate-secret', hook.id, '--keep-old', '0');
    expect(await signers(third.secret, fourth.secret)).toEqual([false, true]);
  });
});

describe('the console', () => {
  it("adds an app's webhook, shows its secret once, tests, resends, rotates and removes", async () => {
    const { open, send } = await openConsole(provider, ADMIN);
    const [blog, { url }] = [await provider.addApp({ name: '<b>Blog</b>' }), receiver.hook()];
    const secretOn = ({ text }) => /id="secret">([^<]+)/.exec(text)?.[1];
    expect((await send('/admin/webhooks', { url, events: '' })).text).toContain('Events: Choose at least one event.');
    const added = await send('/admin/webhooks', { url, events: 'account.created', clientId: blog.id });
    const path = added.url.pathname;
    expect(added.text).toContain('selected>In a day');
    expect(secretOn(await open(path))).toBeUndefined();
    for (const page of [added, await open(`/admin/webhooks?clientId=${blog.id}`)]) {
      expect([page.text.includes('&lt;b&gt;Blog'), page.text.includes('<b>Blog')]).toEqual([true, false]);
    }

    receiver.status = 500;
    expect((await send(`${path}/test`)).text).toContain('The test did not arrive. The receiver answered 500');
    receiver.status = 204;
    const wallet = ethereumWallet();
    await blog.signIn(wallet);
    await outboxSent(provider);
    const deliveryId = /name="deliveryId" value="(\w+)"/.exec((await open(`${path}?state=delivered`)).text)[1];
    expect((await send(`${path}/resend`, { deliveryId })).text).toContain('Sending 1 delivery again.');
    await outboxSent(provider);
    expect(receiver.eventsAt({ url, secret: secretOn(added) }).map(({ data }) => data.sub)).toEqual([
      wallet.id,
      wallet.id,
    ]);

    const secret = secretOn(await send(`${path}/rotate-secret`, { keepOldSeconds: 0 }));
    const moved = { url: `${url}/moved`, secret };
    await send(`${path}/options`, { url: moved.url, events: 'account.deleted' });
    expect((await send(`${path}/test`)).text).toContain('The test arrived.');
    expect(receiver.eventsAt(moved)).toHaveLength(1);
    await send(`${path}/remove`);
    expect((await open(path)).status).toBe(404);
  });
});

describe("an app's option webhooks", () => {
  it('is set with the app in the API, where a URL that stays keeps its secret', async () => {
    const [kept, added] = [{ url: receiver.hook().url }, receiver.hook({ events: ['account.deleted'] })];
    const { body } = await call('POST', '/clients', { name: 'Blog', redirectUris: [REDIRECT_URI], webhooks: [kept] });
    const [first] = body.client.webhooks;
    const path = `/clients/${body.client.id}`;
    const changed = (await call('PATCH', path, { webhooks: [kept, added] })).body.webhooks;
    expect(changed.map(({ id, secret }) => [id === first.id, secret])).toEqual([
      [true, undefined],
      [false, added.secret],
    ]);
    expect((await call('PATCH', path, { name: 'Journal' })).body.webhooks).toHaveLength(2);
    for (const shown of [path, '/clients']) expect((await call('GET', shown)).text).not.toContain('whsec_');
    await admin.webhooks.test(first.id);
    expect(receiver.eventsAt(first)).toHaveLength(1);
    expect((await call('PATCH', path, { webhooks: null })).body.webhooks).toBeUndefined();
  });

  it('changes nothing where one of them is refused', async () => {
    const [hook, before] = [receiver.hook(), (await admin.apps.list()).length];
    for (const webhooks of [[hook, hook], [{ url: 'https://localhost:9/' }]]) {
      const { status, text } = await call('POST', '/clients', { name: 'Blog', redirectUris: [REDIRECT_URI], webhooks });
      expect([status, text]).toEqual([400, expect.stringContaining('webhooks')]);
    }
    expect(await admin.apps.list()).toHaveLength(before);
  });

  it('is set by flags', async () => {
    const [a, b] = [receiver.hook().url, receiver.hook().url];
    const added = await command.json(
      'clients',
      'add',
      '--name',
      'Blog',
      '--redirect-uri',
      REDIRECT_URI,
      '--webhook',
      a,
    );
    await admin.webhooks.update(added.webhooks[0].id, { events: ['account.deleted'] });
    expect((await command.run('clients', 'update', added.id, '--webhook', b)).stdout).toMatch(/whsec_/);
    const shown = await command.json('clients', 'show', added.id);
    expect(shown.webhooks.map(({ url, events }) => [url, events])).toEqual([
      [a, ['account.deleted']],
      [b, undefined],
    ]);
    const { webhooks } = await command.json('clients', 'update', added.id, '--remove-webhook', a);
    expect(webhooks.map(({ url }) => url)).toEqual([b]);
  });
});

describe('what is kept', () => {
  it("holds no webhook's secret or path, in the store or the log", async () => {
    const hook = await admin.webhooks.create(receiver.hook());
    const rotated = await admin.webhooks.rotateSecret(hook.id);
    receiver.status = 410;
    await ban();
    await until(() => statesAt(hook.id)).toEqual(['failed']);
    const kept = (await everyRow()) + JSON.stringify(provider.logs);
    const secrets = [hook, rotated, declared].flatMap(({ secret, url }) => [secret.slice(6), new URL(url).pathname]);
    expect(secrets.filter((text) => kept.includes(text))).toEqual([]);
  });

  it("loses an account's earlier deliveries when it is deleted, also one that arrives after that", async () => {
    const { id } = await admin.webhooks.create(receiver.hook());
    const wallet = ethereumWallet();
    await (await provider.addApp()).signIn(wallet);
    await provider.services.emails.set(wallet.id, 'first@example.com', 'code');
    await outboxSent(provider);
    receiver.status = 410;
    await provider.services.emails.set(wallet.id, 'second@example.com', 'code');
    await outboxSent(provider);
    receiver.status = 204;
    await admin.people.delete(wallet.id);
    await admin.webhooks.resend(id);
    await outboxSent(provider);

    const { items } = await admin.webhooks.deliveries(id);
    expect(items.map(({ body }) => body?.type)).toEqual(['account.deleted', undefined, undefined, undefined]);
    expect(await everyRow()).not.toMatch(/(first|second)@example/);
    await expect(admin.webhooks.resend(id, { deliveryId: items[1].id })).rejects.toThrow('The account was deleted');
  });
});
