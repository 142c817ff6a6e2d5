import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { DAY } from '../../src/lib/clock.ts';
import { accountPage } from '../support/account-page.ts';
import { atPage } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

let provider;
let app;
beforeAll(async () => {
  provider = await startProvider();
  app = await provider.addApp({ public: true, deviceFlow: true });
});
afterAll(() => provider.close());

const xsrfOf = ({ text }) => /name="xsrf" value="([^"]+)"/.exec(text)[1];

async function signedIn(wallet = ethereumWallet()) {
  const visitor = provider.visitor();
  return { visitor, tokens: await app.signIn(wallet, {}, visitor) };
}

describe('the sign-out form', () => {
  it.each([
    ['was shown to another browser', async () => xsrfOf(await (await signedIn()).visitor.go('/logout'))],
    ["is the device page's", async (visitor) => xsrfOf(await visitor.go('/device'))],
    [
      'is a day old',
      async (visitor) => {
        provider.advance(-DAY);
        const page = await visitor.go('/logout');
        provider.advance(DAY);
        return xsrfOf(page);
      },
    ],
  ])('does nothing with a token that %s', async (_name, getToken) => {
    const visitor = provider.visitor();
    const xsrf = await getToken(visitor);
    await app.signIn(ethereumWallet(), {}, visitor);
    expect((await visitor.postForm('/logout/confirm', { xsrf, logout: 'yes' })).status).toBe(400);
    expect(await accountPage(visitor).isSignedIn()).toBe(true);
  });
});

describe('the device form', () => {
  it('confirms no code with the token of another browser', async () => {
    const { user_code } = await oidc.initiateDeviceAuthorization(app.config, { scope: 'openid' });
    const [{ visitor }, xsrf] = [await signedIn(), xsrfOf(await provider.visitor().go('/device'))];
    const answer = await visitor.postForm('/device', { xsrf, user_code, confirm: 'yes' });
    expect([answer.status, answer.url.pathname]).toEqual([400, '/device']);
  });

  it("sets no cookie for another site's POST, which brings none", async () => {
    const answer = await provider.visitor().postForm('/device', { user_code: 'BCDF-GHJK' });
    expect([answer.status, answer.headers.getSetCookie()]).toEqual([400, []]);
  });
});

it("ends one device's offline access, and not that of another or of the browser which connected both", async () => {
  const wallet = ethereumWallet();
  const { visitor, tokens } = await signedIn(wallet);
  async function connect() {
    const { user_code, device_code } = await oidc.initiateDeviceAuthorization(app.config, {
      scope: 'openid offline_access',
    });
    const at = atPage(visitor, await visitor.submit(await visitor.submit(await visitor.go('/device'), { user_code })));
    await at.follow(await at.call('continue', { walletId: wallet.id }));
    return (await app.post('/token', { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code })).body;
  }
  const [first, second] = [await connect(), await connect()];
  await oidc.tokenRevocation(app.config, first.refresh_token);
  await expect(app.refresh(first.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  expect((await app.refresh(second.refresh_token)).claims().sub).toBe(wallet.id);
  expect((await app.userinfo(tokens.access_token)).sub).toBe(wallet.id);
});
