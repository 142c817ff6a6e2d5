import fc from 'fast-check';
import { decodeJwt } from 'jose';
import { describe, expect, it, onTestFinished } from 'vitest';
import { clientId } from '../../src/domain/clients/client.ts';
import { isDocumentUrl, isRegisteredId, newRegisteredId } from '../../src/domain/clients/unverified/ids.ts';
import { readMetadata } from '../../src/domain/clients/unverified/metadata.ts';
import { checks } from '../../src/features/unverified-clients/checks.ts';
import { DAY, HOUR } from '../../src/lib/clock.ts';
import { REDIRECT_URI } from '../support/app.ts';
import { newToken } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';
import { MCP, startOpenProvider, WEB_URI } from '../support/unverified.ts';

const idsOf = async ({ services }) => (await services.clients.unverified.list()).map(({ id }) => id).sort();
const doctor = ({ services }) => checks['Unverified apps'](services);

describe('with no settings', () => {
  it('nothing is offered or taken', async () => {
    const provider = await startProvider({ registration: { enabled: true } });
    onTestFinished(() => provider.close());
    const visitor = provider.visitor();
    const { body } = await visitor.request('/.well-known/oauth-authorization-server');
    expect(body).not.toHaveProperty('client_id_metadata_document_supported');
    expect((await visitor.postJson('/register', { redirect_uris: [REDIRECT_URI] })).status).toBe(401);
    expect(await doctor(provider)).toEqual([]);
  });

  it('neither way can be turned on without naming an API', async () => {
    for (const way of ['openRegistration', 'metadataDocuments']) {
      await expect(startProvider({ unverifiedClients: { [way]: true } })).rejects.toThrow('Name the APIs');
    }
  });
});

describe('open registration', () => {
  it('answers with a public app, under an id that no admin can give', async () => {
    const provider = await startOpenProvider();
    const { status, body, headers } = await provider.register({ token_endpoint_auth_method: 'client_secret_post' });
    expect([status, headers.get('access-control-allow-origin')]).toEqual([201, '*']);
    expect(body).toEqual({
      client_id: expect.stringMatching(/^_unverified-/),
      client_id_issued_at: expect.any(Number),
      client_name: 'Agent',
      redirect_uris: [REDIRECT_URI, WEB_URI],
      token_endpoint_auth_method: 'none',
      grant_types: ['authorization_code'],
      response_types: ['code'],
    });
    await expect(provider.addApp({ id: body.client_id })).rejects.toThrow('starting with a letter or digit');
  });

  it('leaves requests with an initial access token, right or wrong, to dynamic registration', async () => {
    const provider = await startOpenProvider({}, { registration: { enabled: true } });
    expect((await provider.register({}, await newToken(provider, 'registration'))).body.client_secret).toBeDefined();
    expect((await provider.register({}, 'wrong')).status).toBe(401);
    expect((await provider.register()).body.client_id).toMatch(/^_unverified-/);
  });

  it('refuses bad metadata, and stores nothing', async () => {
    const provider = await startOpenProvider();
    const uris = (...redirect_uris) => [{ redirect_uris }, 'invalid_redirect_uri'];
    for (const [metadata, error] of [
      uris(),
      uris('http://agent.example/cb'),
      uris('javascript:alert(1)'),
      uris('https://bank.example@agent.example/'),
      uris(`${provider.issuer}/logout`),
      uris(`${WEB_URI}/${'a'.repeat(300)}`),
      uris(...Array.from({ length: 11 }, (_, index) => WEB_URI + index)),
      [{ client_name: 'Wiki\u202e' }, 'invalid_client_metadata'],
      [{ grant_types: ['client_credentials'] }, 'invalid_client_metadata'],
    ]) {
      expect((await provider.register(metadata)).body.error).toBe(error);
    }
    expect(await idsOf(provider)).toEqual([]);
  });

  it('is limited for each address, and writes nothing to the audit log before the first token', async () => {
    const provider = await startOpenProvider();
    const app = await provider.newApp();
    for (let count = 1; count < 120; count++) expect((await provider.register()).status).toBe(201);
    expect((await provider.register()).body.error).toBe('rate_limited');
    const entries = async (filter) => (await provider.services.audit.search({ limit: 10, ...filter })).entries;
    expect(await entries({})).toEqual([]);
    await app.signIn(ethereumWallet());
    provider.advance(2 * HOUR);
    await app.signIn(ethereumWallet());
    expect(await entries({ event: 'unverified-app-first-used' })).toHaveLength(1);
  });
});

describe('the number of apps', () => {
  it('stays within the limit when many register at once, and only unused ones make room', async () => {
    const provider = await startOpenProvider({ max: 3 });
    const used = await provider.newApp();
    await used.signIn(ethereumWallet());
    // Requests over HTTP would not overlap.
    const metadata = readMetadata({ redirect_uris: [WEB_URI] }, provider.issuer);
    const { unverified } = provider.services.clients;
    await Promise.all(Array.from({ length: 10 }, () => unverified.save(newRegisteredId(), metadata)));
    expect(await idsOf(provider)).toHaveLength(3);

    provider.advance(HOUR);
    const newest = [await provider.newApp(), await provider.newApp()];
    expect(await idsOf(provider)).toEqual([used, ...newest].map(({ id }) => id).sort());
  });

  it('refuses a new app while all are in use, and doctor says so', async () => {
    const provider = await startOpenProvider({ max: 1, resources: [MCP, 'https://typo.example'] });
    await (await provider.newApp()).signIn(ethereumWallet());
    expect((await provider.register()).body.error).toBe('too_many_clients');
    expect(await doctor(provider)).toMatchObject([
      { status: 'warning', detail: expect.stringContaining('1 of at most 1, and 1 in use') },
      { status: 'failed', detail: expect.stringContaining('https://typo.example') },
    ]);
  });

  it('falls as apps go unused, with the consents to them, but a disabled one stays', async () => {
    const provider = await startOpenProvider({ unusedDays: 5 });
    const { clients, consents, store } = provider.services;
    const metadata = { grant_types: ['authorization_code', 'refresh_token'] };
    const [never, once, often, disabled] = await Promise.all([1, 2, 3, 4].map(() => provider.newApp(metadata)));
    const wallet = ethereumWallet();
    const { sub } = decodeJwt((await once.signIn(wallet)).access_token);
    const { refresh_token } = await often.signIn(wallet);
    await provider.services.signOut.client(sub, once.id);
    await clients.update(disabled.id, { disabled: true });

    provider.advance(4 * DAY);
    expect(await clients.find(never.id)).toBeUndefined();
    expect(await clients.find(once.id)).toBeDefined();
    await often.refresh(refresh_token);
    provider.advance(4 * DAY);
    expect(await idsOf(provider)).toEqual([often.id, disabled.id].sort());

    provider.advance(30 * DAY);
    await store.backend.sweep();
    expect(await clients.unverified.count()).toEqual({ all: 1, inUse: 1 });
    expect(await idsOf(provider)).toEqual([disabled.id]);
    expect(await consents.list(sub)).toEqual([]);
  });
});

describe('what a stranger writes', () => {
  const nameOf = (client_name) => readMetadata({ client_name, redirect_uris: [WEB_URI] }, 'https://id.example').name;

  it.each([
    [undefined, 'Unnamed app'],
    ['\u3164\u200b', 'Unnamed app'],
    [`Wiki${'\u2800\u2003'.repeat(40)}.`, 'Wiki .'],
    [`x${'\u0336'.repeat(30)}`, 'x\u0336\u0336'],
    ['W'.repeat(100), 'W'.repeat(40)],
    ['Büro 助手', 'Büro 助手'],
  ])('as the name %j cannot hide the mark', (given, shown) => {
    expect(nameOf(given)).toBe(shown);
  });

  it("as an id is never a registered app's, and is safe in a cookie", () => {
    const ids = fc
      .tuple(fc.constantFrom('', '_unverified-', 'https://agent.example/'), fc.string({ maxLength: 22, size: 'max' }))
      .map((parts) => parts.join(''));
    fc.assert(
      fc.property(ids, (id) => {
        fc.pre(isDocumentUrl(id) || isRegisteredId(id));
        return !clientId.safeParse(id).success && !/[\s;,"'<>\\#]/.test(id);
      }),
      { seed: 1 },
    );
  });
});
