import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startProvider } from '../../support/provider.ts';

let provider;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.close());

async function signedIn(options) {
  const [app, visitor] = [await provider.addApp(options), provider.visitor()];
  const { id_token } = await app.signIn(ethereumWallet(), {}, visitor);
  return {
    app,
    id_token,
    ask: (params) => visitor.go(`/logout?${new URLSearchParams(params)}`),
    confirm: (page) => visitor.submit(page, { logout: 'yes' }),
    isIn: async () => (await app.begin({ prompt: 'none' }, visitor)).page.location.searchParams.has('code'),
  };
}

describe('a bare origin to return to', () => {
  it.each([
    ['https://one.example.com/', 'https://one.example.com', true],
    ['https://two.example.com', 'https://two.example.com/', true],
    ['https://three.example.com/', 'https://three.example.com', false],
    ['https://four.example.com', 'https://four.example.com/', false],
  ])('registered as %s may be sent as %s (with a hint: %s)', async (registered, sent, hinted) => {
    const { id_token, ask, confirm } = await signedIn({ postLogoutRedirectUris: [registered] });
    const page = await ask({ post_logout_redirect_uri: sent, ...(hinted && { id_token_hint: id_token }) });
    expect((await confirm(page)).location.href).toBe(new URL(registered).href);
  });

  it('opens nothing else', async () => {
    const home = 'https://app.example.com';
    const { app, ask } = await signedIn({ postLogoutRedirectUris: [`${home}/`, `${home}/bye`] });
    for (const end of ['//', '/bye/', '/?a', '?a', ':443', '.other.example', '@other.example', '\\']) {
      expect((await ask({ client_id: app.id, post_logout_redirect_uri: home + end })).status, end).toBe(400);
    }
  });
});

describe('an id_token_hint', () => {
  it('of a revoked key is ignored: the person is asked, and then returns to the app', async () => {
    const home = 'https://revoked.example.com/';
    const { id_token, ask, confirm, isIn } = await signedIn({ postLogoutRedirectUris: [home] });
    await provider.services.signingKeys.revoke(decodeProtectedHeader(id_token).kid);
    expect((await ask({ id_token_hint: id_token, post_logout_redirect_uri: 'https://other.example/' })).status).toBe(
      200,
    );
    const page = await ask({ id_token_hint: id_token, post_logout_redirect_uri: home, state: 's' });
    expect([page.status, page.text.includes('press-at-once'), await isIn()]).toEqual([200, false, true]);
    expect((await confirm(page)).location.href).toBe(`${home}?state=s`);
    expect(await isIn()).toBe(false);
  });

  it("that is forged, unsigned or another provider's is still refused", async () => {
    const { id_token, ask } = await signedIn({});
    const [claims, header] = [decodeJwt(id_token), decodeProtectedHeader(id_token)];
    const { privateKey } = await generateKeyPair('RS256');
    const foreign = new SignJWT({ ...claims, iss: 'https://other.example' });
    for (const id_token_hint of [
      await new SignJWT(claims).setProtectedHeader(header).sign(privateKey),
      await foreign.setProtectedHeader({ ...header, kid: 'theirs' }).sign(privateKey),
      new UnsecuredJWT(claims).encode(),
      'not-a-token',
    ]) {
      expect((await ask({ id_token_hint })).status).toBe(400);
    }
  });
});
