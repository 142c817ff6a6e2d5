import { decodeProtectedHeader } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

let provider;
let app;
beforeAll(async () => {
  provider = await startProvider();
  app = await provider.addApp();
});
afterAll(() => provider.close());

describe('a sign-in', () => {
  it("gives a stock client an RS256 ID token with the wallet's claims, and the same at userinfo", async () => {
    const wallet = ethereumWallet();
    const tokens = await app.signIn(wallet);
    const claims = {
      sub: `eip155:1:${wallet.address}`,
      wallet_address: wallet.address,
      address: { formatted: wallet.address },
      wallet_type: 'ethereum',
      preferred_username: wallet.address,
      name: wallet.address,
      email: expect.stringMatching(/^[0-9a-f]{32}@wallet\.invalid$/),
    };
    expect(decodeProtectedHeader(tokens.id_token).alg).toBe('RS256');
    expect(tokens.claims()).toMatchObject(claims);
    expect(await app.userinfo(tokens.access_token)).toEqual(claims);
  });

  it('issues a refresh token for offline_access without prompt=consent, and a refresh keeps the claims', async () => {
    const attempt = await app.begin({ scope: 'openid profile email offline_access' });
    expect(attempt.page.text).toContain('while you are away');
    const tokens = await attempt.signIn(ethereumWallet());
    const { iat, exp, at_hash, ...claims } = tokens.claims();
    expect((await app.refresh(tokens.refresh_token)).claims()).toMatchObject(claims);
  });
});
