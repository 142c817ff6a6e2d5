import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { openAccount } from '../support/account-page.ts';
import { connectApp, REDIRECT_URI } from '../support/app.ts';
import { addDirectApp } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';
import { startWebhookReceiver } from '../support/webhooks.ts';

const WIKI = { id: 'wiki', name: 'Wiki', secret: 'the secret of the wiki', redirectUris: [REDIRECT_URI] };
const EVERY_SCOPE = { scope: 'openid profile email groups wallets' };

let provider, receiver, admin, app, all, bans, ofWiki;
beforeAll(async () => {
  receiver = await startWebhookReceiver();
  [all, bans, ofWiki] = [receiver.hook(), receiver.hook({ events: ['account.disabled'] }), receiver.hook()];
  provider = await startProvider({
    privateOrigins: [receiver.origin],
    webhooks: [all, bans],
    clients: [{ ...WIKI, webhooks: [ofWiki] }],
  });
  admin = createOperations(provider.services, 'test');
  app = await provider.addApp();
});
afterAll(async () => {
  await provider.close();
  receiver.close();
});

/** What a webhook has been told since the last call, as `[type, data]`, in the order of the types. */
async function news(hook, sub?) {
  await outboxSent(provider);
  const events = receiver.eventsAt(hook).filter(({ data }) => !sub || data.sub === sub);
  receiver.attempts = receiver.attempts.filter((attempt) => !receiver.attemptsAt(hook).includes(attempt));
  return events.map(({ type, data }) => [type, data]).sort();
}

async function withHook(added) {
  const client = await added;
  const hook = receiver.hook();
  await admin.webhooks.create({ ...hook, clientId: client.id });
  return { ...client, hook };
}

const setEmail = (sub, address = `${randomUUID()}@example.com`) => provider.services.emails.set(sub, address, 'code');

/** As a recheck of holdings reports it. */
async function earn(sub, change) {
  const { store, accounts, accountEvents } = provider.services;
  const event = { type: 'groups.changed', added: [], removed: [], earned: true, ...change };
  await store.transact(async (transaction) => accountEvents.record(transaction, await accounts.find(sub), event));
}

/** Each kind of change but a deletion. */
async function changeEverything(wallet, other = ethereumWallet()) {
  await (await openAccount(provider, wallet, other)).remove(other, wallet);
  await setEmail(wallet.id);
  await admin.people.changeGroups(wallet.id, { add: ['members', 'rare'] });
  await admin.people.disable(wallet.id);
  await admin.people.enable(wallet.id);
  return other;
}

describe('a webhook for every account', () => {
  it("is told of each change in an account's life, once", async () => {
    const [wallet, other] = [ethereumWallet(), ethereumWallet()];
    const sub = wallet.id;
    const email = `${randomUUID()}@example.com`;
    const steps = [
      [() => app.signIn(wallet), 'account.created'],
      [() => app.signIn(wallet)],
      [() => openAccount(provider, wallet, other), 'wallet.linked', { wallet: other.id }],
      [() => admin.people.removeWallet(sub, other.address), 'wallet.removed', { wallet: other.id }],
      [() => setEmail(sub, email), 'email.changed', { email }],
      [() => provider.services.emails.remove(sub), 'email.changed', { email: null }],
      [
        () => admin.people.changeGroups(sub, { add: ['a'] }),
        'groups.changed',
        { added: ['a'], removed: [], earned: false },
      ],
      [() => admin.people.changeGroups(sub, { add: ['a'] })],
      [() => earn(sub, { removed: ['b'] }), 'groups.changed', { added: [], removed: ['b'], earned: true }],
      [() => admin.people.signOut(sub)],
      [() => admin.people.disable(sub), 'account.disabled'],
      [() => admin.people.disable(sub)],
      [() => admin.people.enable(sub), 'account.enabled'],
      [() => admin.people.delete(sub), 'account.deleted'],
    ];
    for (const [step, type, details] of steps) {
      await step();
      expect(await news(all, sub), String(step)).toEqual(type ? [[type, { sub, ...details }]] : []);
    }
    expect(await news(bans, sub)).toEqual([['account.disabled', { sub }]]);
  });

  it('gets JSON with a type, a timestamp and data, and nothing else', async () => {
    const wallet = ethereumWallet();
    await admin.people.disable(wallet.address);
    await outboxSent(provider);
    const { headers, body } = receiver.attemptsAt(bans).at(-1);
    const event = JSON.parse(body);
    expect(event).toEqual({ type: 'account.disabled', timestamp: expect.any(String), data: { sub: wallet.id } });
    expect(new Date(event.timestamp).toISOString()).toBe(event.timestamp);
    expect(headers).toMatchObject({ 'content-type': 'application/json', 'content-length': String(body.length) });
  });

  it('is not told of a change that was not stored, and a change is not stored without it', async () => {
    const wallet = ethereumWallet();
    await app.signIn(wallet);
    await news(all);
    const { backend } = provider.services.store;
    const commit = backend.commit.bind(backend);
    const tables = [];
    const spy = vi.spyOn(backend, 'commit').mockImplementation(async (writes, ...rest) => {
      if (!writes.some(({ table }) => table.name === 'accounts')) return commit(writes, ...rest);
      tables.push(...writes.map(({ table }) => table.name));
      throw new Error('The disk is full.');
    });
    onTestFinished(() => spy.mockRestore());
    await expect(admin.people.disable(wallet.id)).rejects.toThrow();
    expect(tables).toContain('outbox');
    expect(await news(all)).toEqual([]);
  });
});

describe("an app's webhook", () => {
  it('is told of its own users alone, from their first sign-in there', async () => {
    const wiki = await connectApp({ ...provider, ...WIKI });
    const [user, stranger] = [ethereumWallet(), ethereumWallet()];
    for (const wallet of [user, stranger]) await app.signIn(wallet);
    expect(await news(ofWiki)).toEqual([]);
    await wiki.signIn(user);
    await wiki.signIn(user);
    expect(await news(ofWiki)).toEqual([['account.created', { sub: user.id }]]);
    for (const { id } of [user, stranger]) await admin.people.delete(id);
    expect(await news(ofWiki)).toEqual([['account.deleted', { sub: user.id }]]);
  });

  it('is told of wallets, email and groups only where the person agreed to that scope', async () => {
    const [trusted, plain] = [await withHook(provider.addApp()), await withHook(provider.addApp())];
    const wallet = ethereumWallet();
    const sub = wallet.id;
    await (await trusted.begin(EVERY_SCOPE)).signIn(wallet, { shareEmail: true });
    await plain.signIn(wallet, { scope: 'openid profile' });
    const other = await changeEverything(wallet);
    const always = ['account.created', 'account.disabled', 'account.enabled'].map((type) => [type, { sub }]);
    expect(await news(plain.hook)).toEqual(always);
    expect(await news(trusted.hook)).toEqual([
      ...always,
      ['email.changed', { sub }],
      ['groups.changed', { sub, added: ['members', 'rare'], removed: [], earned: false }],
      ['wallet.linked', { sub, wallet: other.id }],
      ['wallet.removed', { sub, wallet: other.id }],
    ]);
  });

  it('is not told of an email that the person withheld', async () => {
    const [blog, wallet] = [await withHook(provider.addApp()), ethereumWallet()];
    await app.signIn(wallet);
    await setEmail(wallet.id);
    await (await blog.begin()).signIn(wallet, { shareEmail: false });
    await setEmail(wallet.id);
    expect(await news(blog.hook)).toEqual([['account.created', { sub: wallet.id }]]);
  });

  it('is told of the earned groups that it names, and with no scope of those that let people in', async () => {
    const options = { allowedGroups: ['members'], shownGroups: ['whales'] };
    const [shown, unshown] = [await withHook(provider.addApp(options)), await withHook(provider.addApp(options))];
    const direct = await withHook(addDirectApp(provider, options));
    const wallet = ethereumWallet();
    await admin.people.changeGroups(wallet.address, { add: ['members'] });
    await shown.signIn(wallet, { scope: 'openid groups' });
    await unshown.signIn(wallet, { scope: 'openid' });
    await direct.direct(wallet);
    for (const { id: clientId } of [shown, unshown, direct]) {
      await earn(wallet.id, { clientId, removed: ['members', 'whales', 'of-another-app'] });
      await earn(wallet.id, { clientId, added: ['of-another-app'] });
    }
    const lostAt = async ({ hook }) => (await news(hook)).slice(1).map(([, { removed }]) => removed);
    expect(await lostAt(shown)).toEqual([['members', 'whales']]);
    expect(await lostAt(direct)).toEqual([['members', 'whales']]);
    expect(await lostAt(unshown)).toEqual([['members']]);
  });

  it('is told no groups of someone who came by the page without that scope, though it has direct sign-in', async () => {
    const [blog, wallet] = [await withHook(provider.addApp({ directSignIn: true })), ethereumWallet()];
    await blog.signIn(wallet, { scope: 'openid' });
    await admin.people.changeGroups(wallet.id, { add: ['rare'] });
    expect(await news(blog.hook)).toEqual([['account.created', { sub: wallet.id }]]);
  });

  it('is told nothing of a person who has disconnected the app, nor by an app that gets its id later', async () => {
    const [blog, left, stayed] = [await withHook(provider.addApp()), ethereumWallet(), ethereumWallet()];
    for (const wallet of [left, stayed]) await blog.signIn(wallet);
    await provider.services.signOut.client(left.id, blog.id);
    await news(blog.hook);
    await admin.people.disable(left.id);
    expect(await news(blog.hook)).toEqual([]);

    await provider.services.clients.remove(blog.id);
    const heir = await withHook(provider.addApp({ id: blog.id }));
    const newcomer = ethereumWallet();
    await heir.signIn(newcomer);
    await admin.people.disable(stayed.id);
    expect(await news(blog.hook)).toEqual([]);
    expect(await news(heir.hook)).toEqual([['account.created', { sub: newcomer.id }]]);
  });

  it('hears of a ban that is under way when the person first signs in', async () => {
    const [blog, wallet] = [await withHook(provider.addApp()), ethereumWallet()];
    await app.signIn(wallet);
    const { backend } = provider.services.store;
    const commit = backend.commit.bind(backend);
    const spy = vi.spyOn(backend, 'commit').mockImplementation(async (writes, ...rest) => {
      if (writes.some(({ table }) => table.name === 'accounts')) {
        spy.mockRestore();
        await provider.services.consents.agree(wallet.id, await provider.services.clients.get(blog.id), { scopes: [] });
      }
      return commit(writes, ...rest);
    });
    await admin.people.disable(wallet.id);
    expect((await news(blog.hook)).map(([type]) => type)).toEqual(['account.created', 'account.disabled']);
  });
});

describe("an anonymous app's webhook", () => {
  it('names no wallet, and nothing that another app was told', async () => {
    const options = { anonymous: true, shownGroups: ['members'] };
    const [forum, poll] = [await withHook(provider.addApp(options)), await withHook(provider.addApp(options))];
    const wallet = ethereumWallet();
    const { sub } = (await forum.signIn(wallet, EVERY_SCOPE)).claims();
    const atPoll = (await poll.signIn(wallet, EVERY_SCOPE)).claims().sub;
    const other = await changeEverything(wallet);
    await admin.people.delete(wallet.id);
    await outboxSent(provider);

    const seen = JSON.stringify(receiver.attemptsAt(forum.hook)).toLowerCase();
    const ids = receiver.attemptsAt(poll.hook).map(({ id }) => id);
    const secrets = [wallet.address.slice(2), other.address.slice(2), atPoll, ...ids];
    expect(secrets.filter((text) => seen.includes(text.toLowerCase()))).toEqual([]);
    expect(await news(forum.hook)).toEqual([
      ...['created', 'deleted', 'disabled', 'enabled'].map((type) => [`account.${type}`, { sub }]),
      ['groups.changed', { sub, added: ['members'], removed: [], earned: false }],
    ]);
  });

  it('is told nothing of the users that it had before it became anonymous', async () => {
    const [blog, wallet] = [await withHook(provider.addApp()), ethereumWallet()];
    await blog.signIn(wallet);
    await news(blog.hook);
    await admin.apps.update(blog.id, { anonymous: true, confirmNewUsers: true });
    await admin.people.disable(wallet.id);
    expect(await news(blog.hook)).toEqual([]);
  });
});
