import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { redirectUri } from '../../src/lib/urls.ts';
import { addDirectApp } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

let provider;
beforeAll(async () => {
  provider = await startProvider({ issuer: 'https://id.example.com' });
});
afterAll(() => provider.close());

const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };
const errorAt = ({ page }) => page.location.searchParams.get('error');

/** Whether a page at this origin may read the token endpoint's answer. */
async function mayCall(app, origin) {
  const { headers } = await app.post('/token', { grant_type: 'refresh_token', refresh_token: 'x' }, { origin });
  return headers.get('access-control-allow-origin') === origin;
}

describe('a desktop app that has a secret', () => {
  const redirectUris = ['http://127.0.0.1:8000/cb', 'http://[::1]/cb', 'http://localhost/cb'];
  const redirect_uri = 'http://127.0.0.1:50123/cb';

  it.each(['127.0.0.1', '[::1]', 'localhost'])('signs in on any port of %s, with PKCE', async (host) => {
    const [app, wallet] = [await provider.addApp({ redirectUris }), ethereumWallet()];
    expect((await app.signIn(wallet, { redirect_uri: `http://${host}:50123/cb` })).claims().sub).toBe(wallet.id);
  });

  it('needs PKCE on a port that it picked, and not on the registered one', async () => {
    const app = await provider.addApp({ redirectUris });
    expect(errorAt(await app.begin({ redirect_uri, ...NO_PKCE }))).toBe('invalid_request');
    const { sent } = await app.authorization({ redirect_uri, ...NO_PKCE });
    expect(
      (await app.post('/par', { ...sent, response_type: 'code', client_id: app.id })).body.error_description,
    ).toContain('PKCE');
    expect((await app.signIn(ethereumWallet(), NO_PKCE)).claims().aud).toBe(app.id);
  });

  it('cannot finish without PKCE once its port is no longer the registered one', async () => {
    const app = await provider.addApp({ redirectUris });
    const attempt = await app.begin(NO_PKCE);
    await provider.services.clients.update(app.id, { redirectUris: ['http://127.0.0.1:8001/cb'] });
    expect((await attempt.call('challenge', { wallet: 'flow' })).body.error).toBe('interaction_expired');
  });

  it('never signs in silently on a port that it picked, where any program can listen', async () => {
    const [app, visitor] = [await provider.addApp({ redirectUris, silentSignIn: true }), provider.visitor()];
    await app.signIn(ethereumWallet(), {}, visitor);
    expect(errorAt(await app.begin({ prompt: 'none', redirect_uri }, visitor))).toBe('interaction_required');
    expect(errorAt(await app.begin({ prompt: 'none' }, visitor))).toBeNull();
  });

  it.each(['http://127.0.0.1:50123/other', 'http://127.0.0.2:50123/cb', 'http://127.0.0.1:99999/cb'])(
    'is not sent to %s',
    async (redirect_uri) => {
      const { page } = await (await provider.addApp({ redirectUris })).begin({ redirect_uri });
      expect([page.status, page.location]).toEqual([400, undefined]);
    },
  );

  it('is not one that also has an address on the web', async () => {
    const app = await provider.addApp({ redirectUris: [...redirectUris, 'https://app.example.com/cb'] });
    expect((await app.begin({ redirect_uri })).page.status).toBe(400);
    expect(await mayCall(app, 'http://127.0.0.1:50123')).toBe(false);
  });
});

describe('a page on a loopback port', () => {
  it.each([{ public: true }, { public: false }])('calls the endpoints of %o with its Origin', async (options) => {
    const app = await provider.addApp({ ...options, redirectUris: ['http://127.0.0.1/cb'] });
    const origin = 'http://127.0.0.1:50123';
    const { refresh_token } = await app.signIn(ethereumWallet(), { scope: 'openid offline_access' });
    const { status, headers } = await app.post('/token', { grant_type: 'refresh_token', refresh_token }, { origin });
    expect([status, headers.get('access-control-allow-origin')]).toEqual([200, origin]);
    for (const other of ['http://localhost:50123', 'http://127.0.0.1.other.example:50123', 'null']) {
      expect(await mayCall(app, other), other).toBe(false);
    }
  });
});

describe("the origin of an app's web view", () => {
  it.each(['capacitor://localhost', 'tauri://localhost', 'chrome-extension://abcdefghijklmnop'])(
    'such as %s can be registered, and opens no other',
    async (origin) => {
      const app = await provider.addApp({ public: true, redirectUris: ['myapp://cb'], origins: [`${origin}/`] });
      expect(await mayCall(app, origin)).toBe(true);
      for (const other of ['null', 'ionic://localhost', 'myapp://cb']) expect(await mayCall(app, other)).toBe(false);
    },
  );

  it.each([{}, { uri: 'capacitor://localhost' }])('serves direct sign-in, with %o', async (terms) => {
    const origin = 'capacitor://localhost';
    const app = await addDirectApp(provider, { public: true, origins: [origin] });
    const proof = await app.prove(ethereumWallet(), { domain: 'localhost', ...terms });
    expect((await app.redeem(proof, { origin })).status).toBe(200);
  });

  it.each([
    ['null', 'not a whole URL'],
    ['file://localhost', 'scheme file:'],
    ['myapp:', 'has a host'],
    ['capacitor://localhost/page', 'no path'],
    ['http://example.com', 'loopback only'],
  ])('is never %s', async (origin, reason) => {
    await expect(provider.addApp({ origins: [origin] })).rejects.toThrow(reason);
  });
});

describe('a host outside ASCII', () => {
  it('is stored in its xn-- form in every address, which then matches exactly', async () => {
    const [written, stored] = ['https://bücher.example', 'https://xn--bcher-kva.example'];
    const at = (origin) => ({
      redirectUris: [`${origin}/cb`],
      postLogoutRedirectUris: [`${origin}:8443/Bye?a=%7e`],
      backchannelLogoutUri: `${origin}/logout`,
      origins: [origin],
    });
    const app = await provider.addApp(at(written));
    expect(await provider.services.clients.get(app.id)).toMatchObject(at(stored));
    expect((await app.signIn(ethereumWallet(), { redirect_uri: `${stored}/cb` })).claims().aud).toBe(app.id);
    expect((await app.begin({ redirect_uri: 'https://bucher.example/cb' })).page.status).toBe(400);
    const { page } = await app.begin({ redirect_uri: `${written}/cb` });
    expect([page.status, page.text.includes(`--redirect-uri &#39;${stored}/cb&#39;`)]).toEqual([400, true]);
  });

  it('is either refused, or kept as the host that a browser would visit', () => {
    const hosts = fc.string({ unit: fc.constantFrom(...'aüß例.。＊／＠\u200b\u202e-%'), minLength: 1, maxLength: 8 });
    const property = fc.property(hosts, (host) => {
      const written = `https://${host}.example/cb`;
      const { data } = redirectUri.safeParse(written);
      if (data) expect([new URL(data).href, /[^\x21-\x7e]|\*/.test(data)]).toEqual([new URL(written).href, false]);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe('a redirect URI that is a bare origin', () => {
  it('matches with or without its slash', async () => {
    const app = await provider.addApp({ redirectUris: ['https://app.example.com'] });
    const tokens = await app.signIn(ethereumWallet(), { redirect_uri: 'https://app.example.com/' });
    expect(tokens.claims().aud).toBe(app.id);
  });
});
