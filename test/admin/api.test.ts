import { generateKeyPairSync } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { signerRefOf } from '../../src/domain/accounts/account.ts';
import { newLink } from '../../src/domain/accounts/accounts.ts';
import { WALLETS } from '../../src/domain/accounts/tables.ts';
import { DAY } from '../../src/lib/clock.ts';
import { openAccount } from '../support/account-page.ts';
import { connectApp, REDIRECT_URI } from '../support/app.ts';
import { callWith, newToken } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { addPasskey, startPasskeyProvider } from '../support/passkey.ts';
import { startSolanaNode, TOKEN_PROGRAMS } from '../support/solana-node.ts';
import { startWebhookReceiver } from '../support/webhooks.ts';

let provider;
let solana;
let receiver;
let call;
let operations;
const called = new Set();

beforeAll(async () => {
  solana = await startSolanaNode();
  receiver = await startWebhookReceiver();
  provider = await startPasskeyProvider({ solana: { rpcUrls: [solana.url] }, privateOrigins: [receiver.origin] });
  call = callWith(provider, await newToken(provider, 'api'));
  const { paths } = (await call('GET', '/openapi.json')).body;
  operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method: method.toUpperCase(), ...operation })),
  );
});
afterAll(() => Promise.all([provider.close(), solana.close(), receiver.close()]));

/** Calls the API as a generated client would, knowing only the OpenAPI document, and holds both sides to it. */
async function api(operationId, params = {}, body?) {
  const { path, method, parameters, requestBody, responses } = operations.find((it) => it.operationId === operationId);
  const check = (described, value) => z.fromJSONSchema(described.content['application/json'].schema).parse(value);
  const query = parameters
    .filter((it) => it.in === 'query' && it.name in params)
    .map(({ name }) => [name, params[name]]);
  const filled = path.replace(/{(\w+)}/g, (_, name) => encodeURIComponent(params[name]));
  if (body) check(requestBody, body);
  const answer = await call(method, `${filled}?${new URLSearchParams(query)}`, body);
  expect(Object.keys(responses), answer.text).toContain(String(answer.status));
  if (answer.status !== 204) check(responses[answer.status], answer.body);
  called.add(operationId);
  return answer.body;
}

describe('the admin API', () => {
  it('registers, changes and removes an app', async () => {
    const { app, secret } = await api('createApp', {}, { name: 'Blog', redirectUris: [REDIRECT_URI] });
    const { id } = app;
    const blog = await connectApp({ issuer: provider.issuer, id, secret });
    await blog.signIn(ethereumWallet());
    expect(await api('updateApp', { id }, { idTokenTtl: 60 })).toEqual({ ...app, idTokenTtl: 60 });
    expect((await api('listApps')).items).toEqual([await api('getApp', { id })]);
    expect(JSON.stringify(await api('getAppSetup', { id }))).not.toContain(secret);
    expect((await api('previewClaims', { id })).claims.wallet_type).toBe('ethereum');
    await api('rotateSecret', { id });
    await expect(blog.signIn(ethereumWallet())).rejects.toMatchObject({ status: 401 });
    await api('removeApp', { id });
    expect((await call('GET', `/apps/${id}`)).body.error).toBe('not_found');
  });

  it('manages a person by their address', async () => {
    const { accounts, wallets, clock } = provider.services;
    const [wallet, second, app] = [ethereumWallet(), ethereumWallet(), await provider.addApp()];
    const who = wallet.address;
    await app.signIn(wallet);
    await accounts.update(wallet.id, (account, transaction) => {
      transaction.put(WALLETS, second.id, { state: 'linked', sub: account.sub });
      return { ...account, wallets: [...account.wallets, newLink(wallets.parse(second.id), clock())] };
    });
    expect((await api('listPeople', { search: who, limit: 1 })).items[0].sub).toBe(wallet.id);
    expect((await api('changeGroups', { who }, { add: ['staff'] })).groups).toEqual(['staff']);
    expect((await api('removeWallet', { who, address: second.id })).wallets).toHaveLength(1);
    await api('signOutPerson', { who });
    expect(await api('getPerson', { who: wallet.id })).toMatchObject({ sessions: [], apps: [{ name: 'Blog' }] });
    expect((await api('disablePerson', { who })).disabled).toBe(true);
    expect((await api('enablePerson', { who })).disabled).toBe(false);
    await api('deletePerson', { who });
    expect(await accounts.find(wallet.id)).toBeUndefined();
  });

  it("renames and removes a person's passkey", async () => {
    const wallet = ethereumWallet();
    await addPasskey(await openAccount(provider, wallet), wallet);
    const params = { who: wallet.id, id: (await api('getAccount', { who: wallet.id })).passkeys[0].id };
    expect((await api('renameAccountPasskey', params, { name: 'Phone' })).passkeys).toMatchObject([{ name: 'Phone' }]);
    expect((await api('removeAccountPasskey', params)).passkeys).toEqual([]);
  });

  it('manages gates, with lists too long for any other body, and APIs', async () => {
    const addresses = Array.from({ length: 1500 }, (_, n) => `0x${String(n + 1).padStart(40, '0')}`);
    const [group, audience] = ['team/a', 'https://api.example.com/v1'];
    await api('setGate', {}, { group, rules: [{ type: 'addresses', addresses }] });
    expect((await api('getGate', { group })).rules[0].addresses).toHaveLength(1500);
    expect((await api('testGate', { group, address: addresses[7] })).earned).toBe(true);
    const { mint } = await solana.createMint(TOKEN_PROGRAMS.Token, 6);
    expect((await api('findContracts', { address: mint })).items).toEqual([{ type: 'spl-token', mint, decimals: 6 }]);
    await api('removeGate', { group });
    expect((await api('listGates')).items).toEqual([]);
    await api('setResource', {}, { audience, scopes: [{ name: 'read' }] });
    expect((await api('listResources')).items).toHaveLength(1);
    await api('removeResource', { audience });
  });

  it('manages keys and admins', async () => {
    const [{ kid }] = (await api('listKeys')).items;
    const pem = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs8', format: 'pem' });
    await api('importKey', {}, { pem, now: true });
    await api('rotateKey');
    expect((await api('revokeKey', { kid })).items.map(({ state }) => state)).toEqual(['signing', 'next']);
    const { address } = ethereumWallet();
    await api('addAdmin', {}, { address });
    expect((await api('listAdmins')).items).toMatchObject([{ address }]);
    await api('removeAdmin', { address });
    expect((await api('createAdminLink')).url).toContain('/admin/welcome#');
  });

  it('lists, retries and discards the messages in the outbox', async () => {
    const { store, outbox } = provider.services;
    const message = { kind: 'unsent', destination: 'blog', payload: { n: 1 } };
    await store.transact(async (transaction) => outbox.add(transaction, message));
    const { items } = await api('listMessages', { state: 'pending' });
    expect(items).toMatchObject([message]);
    expect((await api('listBacklogs')).items).toMatchObject([{ destination: 'blog', pending: 1, failed: 0 }]);
    expect(await api('retryMessages', {}, { destination: 'blog' })).toEqual({ count: 1 });
    expect((await call('POST', '/outbox/discard', {})).status).toBe(400);
    expect(await api('discardMessages', {}, { id: items[0].id })).toEqual({ count: 1 });
    expect((await api('listMessages')).items).toEqual([]);
  });

  it('adds, tests, changes and removes a webhook', async () => {
    const { id } = await api('createWebhook', {}, receiver.hook());
    const delivery = await api('testWebhook', { id });
    expect((await api('listDeliveries', { id, state: 'delivered' })).items).toEqual([delivery]);
    expect(await api('resendDeliveries', { id }, {})).toEqual({ count: 0 });
    await api('updateWebhook', { id }, { events: ['account.deleted'] });
    await api('rotateWebhookSecret', { id }, { keepOldSeconds: 60 });
    expect((await api('listWebhooks')).items).toEqual([await api('getWebhook', { id })]);
    await api('removeWebhook', { id });
  });

  it("records each change under the token's name", async () => {
    const { items } = await api('listAudit', { event: 'app-created' });
    expect(items).toMatchObject([{ actor: expect.stringMatching(/^token:Test \(\w+\)$/), ip: '127.0.0.1' }]);
    expect((await api('countByDay', { days: 2 })).items).toHaveLength(2);
  });

  it('stops a token when it is revoked or expires, and keeps only its hash', async () => {
    const [revoked, brief] = [
      await api('createToken', {}, { name: 'A' }),
      await api('createToken', {}, { name: 'B', expiresInDays: 1 }),
    ];
    const use = ({ token }) => callWith(provider, token)('GET', '/keys');
    await api('revokeToken', { id: revoked.id });
    expect((await use(revoked)).headers.get('www-authenticate')).toBe('Bearer error="invalid_token"');
    expect((await use(brief)).status).toBe(200);
    let seen = JSON.stringify([await api('listTokens'), provider.logs]);
    for await (const { key, value } of provider.services.store.backend.snapshot()) seen += key + value;
    expect(seen).not.toContain(brief.token);
    provider.advance(DAY);
    expect((await use(brief)).status).toBe(401);
  });

  it('names the field of a bad body or query', async () => {
    const problem = async (...request) => (await call(...request)).body.error_description;
    expect(await problem('POST', '/apps', { name: 'A', redirectUris: ['javascript:x'] })).toMatch(/^redirectUris.0: /);
    expect(await problem('POST', '/apps', { name: 'A', source: 'settings' })).toContain('source');
    expect(await problem('GET', '/people?limit=0')).toMatch(/^limit: /);
    expect(await problem('DELETE', '/resources')).toMatch(/^audience: /);
  });

  it('answers the same under the names of 1.0.0, which it marks deprecated', async () => {
    const { client, app } = await api('createClient', {}, { name: 'Wiki', redirectUris: [REDIRECT_URI] });
    expect(client).toEqual(app);
    const { id } = client;
    const wallet = ethereumWallet();
    const who = wallet.address;
    await api('updateClient', { id }, { idTokenTtl: 90 });
    const { secret } = await api('rotateClientSecret', { id });
    await (await connectApp({ issuer: provider.issuer, id, secret })).signIn(wallet);
    await api('changeAccountGroups', { who }, { add: ['staff'] });
    await api('signOutAccount', { who });
    expect((await api('disableAccount', { who })).disabled).toBe(true);
    expect((await api('enableAccount', { who })).disabled).toBe(false);

    for (const [current, former, params] of [
      ['listClients', 'listApps', {}],
      ['getClient', 'getApp', { id }],
      ['getClientSetup', 'getAppSetup', { id }],
      ['previewClientClaims', 'previewClaims', { id, account: who }],
      ['listAccounts', 'listPeople', {}],
      ['getAccount', 'getPerson', { who }],
    ]) {
      expect(await api(current, params)).toEqual(await api(former, params));
    }
    await provider.services.links.link(provider.services.wallets.parse(ethereumWallet().address), {
      signer: signerRefOf(await provider.services.accounts.identify(wallet)),
      ip: '127.0.0.1',
    });
    expect((await api('removeAccountWallet', { who, address: who })).wallets).toHaveLength(1);
    await api('deleteAccount', { who: wallet.id });
    await api('removeClient', { id });

    const deprecated = operations.filter((operation) => operation.deprecated);
    expect(deprecated).toEqual(operations.filter(({ path }) => /^\/(apps|people)\b/.test(path)));
    expect(deprecated).toHaveLength(16);
  });

  it("lists an app's refused requests", async () => {
    const { client } = await api('createClient', {}, { name: 'Blog', redirectUris: [REDIRECT_URI] });
    await provider
      .visitor()
      .request(`/authorize?client_id=${client.id}&response_type=code&redirect_uri=https://x.test`);
    await expect.poll(async () => (await api('listClientRefusals', { id: client.id })).items).toHaveLength(1);
    await api('removeClient', { id: client.id });
  });

  it('describes every route, each of which was called above', async () => {
    const routes = (await provider.routes()).filter(({ path }) => /^\/admin\/api\/(?!.*openapi)/.test(path));
    expect(operations).toHaveLength(routes.length);
    expect([...called].sort()).toEqual(operations.map(({ operationId }) => operationId).sort());
  });
});
