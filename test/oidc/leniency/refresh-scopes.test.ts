import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { addDirectApp } from '../../support/direct.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startProvider } from '../../support/provider.ts';

let provider;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.close());

const API = 'https://api.example.com';

describe('a refresh that repeats the scopes of its sign-in', () => {
  it.each([{ public: false }, { public: true }])('has an unknown one ignored again, for %o', async (options) => {
    const app = await provider.addApp(options);
    const scope = 'openid offline_access read:user';
    let tokens = await app.signIn(ethereumWallet(), { scope });
    for (const _round of [1, 2]) {
      tokens = await app.refresh(tokens.refresh_token, { scope });
      expect(tokens.scope).toBe('openid offline_access');
    }
  });

  it('has one ignored that a direct sign-in withheld, and still does not get it', async () => {
    const app = await addDirectApp(provider);
    const scope = 'openid offline_access wallets';
    const { refresh_token } = await app.direct(ethereumWallet(), { scope });
    const tokens = await app.refresh(refresh_token, { scope });
    expect([tokens.scope, tokens.claims().wallets]).toEqual(['openid offline_access', undefined]);
  });

  it("has one ignored that its API lacks, but cannot add one of the API's", async () => {
    await provider.services.resources.set({ audience: API, scopes: [{ name: 'read' }, { name: 'write' }] });
    const app = await provider.addApp({ resources: [API] });
    const scope = 'openid offline_access read delete';
    const { refresh_token } = await app.signIn(ethereumWallet(), { scope, resource: API });
    expect((await app.refresh(refresh_token, { scope })).scope).toBe('read');
    await expect(app.refresh(refresh_token, { scope: 'read write' })).rejects.toMatchObject({ error: 'invalid_scope' });
  });
});

describe('a refresh with other scopes', () => {
  it('can narrow them, but neither widen them nor name only unknown ones', async () => {
    const app = await provider.addApp();
    const { refresh_token } = await app.signIn(ethereumWallet(), { scope: 'openid profile offline_access' });
    expect((await app.refresh(refresh_token, { scope: 'openid other' })).scope).toBe('openid');
    for (const scope of ['openid email other', 'openid wallets', 'other']) {
      await expect(app.refresh(refresh_token, { scope })).rejects.toMatchObject({ error: 'invalid_scope' });
    }
  });
});
