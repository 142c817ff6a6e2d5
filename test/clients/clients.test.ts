import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { connectApp, REDIRECT_URI } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const declared = { id: 'blog', name: 'Blog', secret: 'a-declared-secret', redirectUris: [REDIRECT_URI] };

let provider;
beforeAll(async () => {
  provider = await startProvider({ clients: [declared] });
});
afterAll(() => provider.close());

describe('an app declared in the settings', () => {
  it('signs people in', async () => {
    const wallet = ethereumWallet();
    const app = await connectApp({ issuer: provider.issuer, ...declared });
    expect((await app.signIn(wallet)).claims()).toMatchObject({ aud: 'blog', sub: wallet.id });
  });

  it('cannot be changed, removed or replaced', async () => {
    const { clients } = provider.services;
    for (const change of [
      clients.update('blog', { name: 'x' }),
      clients.remove('blog'),
      provider.addApp({ id: 'blog' }),
    ]) {
      await expect(change).rejects.toMatchObject({ code: 'conflict' });
    }
  });

  it.each([
    [[{ ...declared, secret: undefined }], /^clients.0 \(from .*Give a secret, or public: true/],
    [[{ ...declared, public: true }], 'has no secret'],
    [[{ ...declared, email: 'require' }], 'needs a way to verify an email'],
    [[declared, declared], /^clients.1 .*already an app/],
  ])('stops the start when it cannot work: %#', async (clients, message) => {
    await expect(startProvider({ clients })).rejects.toThrow(message);
  });
});

describe('registering an app', () => {
  it.each([
    ['https://*.example.com/cb', 'wildcard'],
    ['https://example.com/cb#', 'fragment'],
    ['javascript:alert(1)', 'scheme javascript:'],
    ['JavaScript:alert(1)', 'scheme javascript:'],
    ['data:text/html,x', 'scheme data:'],
    ['http://example.com/cb', 'loopback only'],
    ['http://localhost.example.com/cb', 'loopback only'],
    ['localhost:3000/cb', 'not a whole URL'],
    ['/cb', 'not a whole URL'],
    ['https://user@example.com/cb', 'user name'],
    ['https://example.com/c b', 'Percent-encode'],
  ])('refuses the redirect URI %s, with the reason', async (uri, reason) => {
    await expect(provider.addApp({ redirectUris: [uri] })).rejects.toThrow(reason);
  });

  it.each([
    [{ redirectUris: [] }, 'Give at least one'],
    [{ jwks: { keys: [{ kty: 'EC', d: 'x' }] } }, 'private key'],
    [{ preferredChain: 8453 }, 'ethereum.chains'],
    [{ name: 'Blog\u202e' }, 'control characters'],
    [{ origins: ['https://example.com/path'] }, 'no path'],
  ])('refuses %o', async (options, reason) => {
    await expect(provider.addApp(options)).rejects.toThrow(reason);
  });

  it('makes a secret that is safe in a URL', async () => {
    expect((await provider.addApp()).secret).toMatch(/^\w[\w-]{42}$/);
  });

  it('does not revive the tokens or the consent of a removed app with the same id', async () => {
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    const before = await provider.addApp({ id: 'shop', secret: 'carried-over' });
    const tokens = await before.signIn(wallet, { scope: 'openid offline_access' }, visitor);
    await provider.services.clients.remove('shop');
    const after = await provider.addApp({ id: 'shop', secret: 'carried-over' });
    const { page } = await after.begin({ scope: 'openid', prompt: 'none' }, visitor);
    expect(page.location.searchParams.get('error')).toBe('consent_required');
    await after.signIn(wallet);
    await expect(after.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  });
});
