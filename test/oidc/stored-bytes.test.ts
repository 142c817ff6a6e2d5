import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { REDIRECT_URI } from '../support/app.ts';
import { addDirectApp } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const ANONYMOUS = 8000;
const REFRESH = 4000;
/** With the bytes that each takes in JSON. */
const CHARACTERS = [
  ['a', 1],
  ['"', 2],
  ['€', 3],
  ['\u0001', 6],
];

let provider;
let app;
let commit;
beforeAll(async () => {
  provider = await startProvider({ rateLimit: { enabled: false } });
  app = await provider.addApp({ public: true, deviceFlow: true, postLogoutRedirectUris: [REDIRECT_URI] });
  commit = vi.spyOn(provider.services.store.backend, 'commit');
});
afterAll(() => provider.close());

/** Makes one request, and checks the keys and values that it wrote. */
async function storingAtMost(limit, request) {
  commit.mockClear();
  const answer = await request();
  const written = commit.mock.calls
    .flatMap(([writes]) => writes)
    .map(({ table, key, value = '' }) => table.name + key + value);
  expect(Buffer.byteLength(written.join(''))).toBeLessThanOrEqual(limit);
  return answer;
}

/** Closes in on the longest value that is taken, which is the one that stores most. */
async function longestTaken(character, isTaken) {
  let [taken, refused] = [0, Math.floor(14_000 / encodeURIComponent(character).length)];
  expect(await isTaken(character.repeat(refused))).toBe(false);
  while (refused - taken > 10) {
    const length = Math.floor((taken + refused) / 2);
    if (await isTaken(character.repeat(length))) taken = length;
    else refused = length;
  }
  return taken;
}

const ENDPOINTS = {
  async authorize(params) {
    const { url } = await app.authorization(params);
    const { location } = await storingAtMost(ANONYMOUS, () => provider.visitor().request(url));
    return location.pathname.startsWith('/interaction/');
  },

  async 'a pushed request'(params) {
    const { sent } = await app.authorization(params);
    const { body } = await storingAtMost(ANONYMOUS, () => app.post('/par', { ...sent, response_type: 'code' }));
    const url = `/authorize?${new URLSearchParams({ client_id: app.id, request_uri: body.request_uri })}`;
    if (!body.request_uri) return false;
    const { location } = await storingAtMost(ANONYMOUS, () => provider.visitor().request(url));
    expect(location.pathname).toMatch(/^\/interaction\//);
    return true;
  },

  async 'the device flow'(params) {
    const ask = () => app.post('/device/authorize', { scope: 'openid', ...params });
    const { user_code } = (await storingAtMost(ANONYMOUS, ask)).body;
    if (!user_code) return false;
    const visitor = provider.visitor();
    const confirmation = await visitor.submit(await visitor.go('/device'), { user_code });
    const page = await storingAtMost(ANONYMOUS, () => visitor.submit(confirmation));
    expect((await storingAtMost(ANONYMOUS, () => visitor.submit(page))).text).toContain('You cancelled');
    return true;
  },
};

describe.each(Object.entries(ENDPOINTS))('what a stranger stores through %s', (_name, isTaken) => {
  it.each(CHARACTERS)('stays under 8 kB with a nonce made of %j', async (character, bytes) => {
    expect((await longestTaken(character, (nonce) => isTaken({ nonce }))) * bytes).toBeGreaterThan(1800);
  });

  it.each(['state', 'login_hint', 'ui_locales', 'claims_locales', 'acr_values', 'display', 'dpop_jkt', 'unknown'])(
    'stays under 8 kB with a long %s',
    (name) => isTaken({ [name]: 'a'.repeat(12_000) }),
  );

  it('has room for a state of 3,000 characters', async () => {
    expect(await isTaken({ state: 'a'.repeat(3000), nonce: oidc.randomNonce() })).toBe(true);
  });
});

describe('a long request', () => {
  it('is refused with the name of its longest parameter', async () => {
    const { page } = await app.begin({ nonce: 'a'.repeat(6000) });
    expect(page.location.searchParams.get('error_description')).toMatch(/may take 4800\. Send a shorter nonce/);
  });

  it('signs in with a state of 3,000 characters beside an ID token as its hint', async () => {
    const wallet = ethereumWallet();
    const params = {
      state: 'a'.repeat(3000),
      id_token_hint: (await app.signIn(wallet, { nonce: 'n'.repeat(1500) })).id_token,
    };
    expect((await app.signIn(wallet, params)).claims().sub).toBe(wallet.id);
  });

  it('to sign out stores none of its state, and gets it back', async () => {
    const [visitor, state] = [provider.visitor(), '€'.repeat(1500)];
    const url = oidc.buildEndSessionUrl(app.config, { post_logout_redirect_uri: REDIRECT_URI, state });
    const page = await storingAtMost(1000, () => visitor.request(url));
    const { location } = await storingAtMost(1000, () => visitor.submit(page));
    expect(location.searchParams.get('state')).toBe(state);
  });

  it("for a public app's challenge stays under 8 kB", async () => {
    const direct = await addDirectApp(provider, { public: true });
    const isTaken = async (text) => {
      const resources = text.match(/.{1,1900}/g).map((part) => `urn:${part}`);
      const request = { wallet: 'ethereum', address: ethereumWallet().address, resources };
      return (await storingAtMost(ANONYMOUS, () => direct.challenge(request))).status === 200;
    };
    expect(await longestTaken('a', isTaken)).toBeGreaterThan(2900);
  });
});

describe('a refresh', () => {
  it.each([
    [500, true],
    [4000, false],
  ])('stores under 4 kB after a nonce of %i characters', async (length, isKept) => {
    const nonce = 'n'.repeat(length);
    const tokens = await app.signIn(ethereumWallet(), { scope: 'openid offline_access', nonce });
    expect(tokens.claims().nonce).toBe(nonce);
    const refreshed = await storingAtMost(REFRESH, () => app.refresh(tokens.refresh_token));
    expect(refreshed.claims().nonce).toBe(isKept ? nonce : undefined);
  });
});
