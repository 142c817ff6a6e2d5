import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { connectApp } from '../support/app.ts';
import { startAppServer } from '../support/app-server.ts';
import { launchBrowser, openPage } from '../support/browser.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startFlowWalletPage } from '../support/flow-wallet-page.ts';
import { injectEthereumWallet } from '../support/injected-wallet.ts';
import { startNginx } from '../support/nginx.ts';
import { freePort } from '../support/programs.ts';
import { startProvider } from '../support/provider.ts';
import { Visitor } from '../support/visitor.ts';

const FORGED = {
  host: 'forged.invalid',
  forwarded: 'host=forged.invalid;proto=http',
  'x-forwarded-host': 'forged.invalid',
  'x-forwarded-proto': 'http',
  'x-forwarded-port': '1',
  'x-forwarded-prefix': '/forged',
};

let browser;
let appServer;
let flowNode;
let flowWalletPage;
beforeAll(async () => {
  [browser, appServer, flowNode] = await Promise.all([launchBrowser(), startAppServer(), startFlowNode()]);
  flowWalletPage = await startFlowWalletPage(flowNode.createWallet());
});
afterAll(() => Promise.all([browser, appServer, flowNode, flowWalletPage].map((part) => part?.close())));

const button = (page, name) => page.getByRole('button', { name });

describe.each([
  ['passes the sub-path on', ''],
  ['strips the sub-path', '/'],
])('behind an nginx that ends TLS and %s', (_name, upstreamPath) => {
  let issuer;
  let provider;
  let nginx;
  let app;
  beforeAll(async () => {
    const port = await freePort();
    issuer = `https://localhost:${port}/sso`;
    const flow = { accessNodes: [flowNode.url], wallet: { url: flowWalletPage.url, method: 'POP/RPC' } };
    provider = await startProvider({ issuer, flow, trustProxy: ['127.0.0.1'] });
    const upstream = `http://127.0.0.1:${provider.port}`;
    // As careless as a proxy can be: the visitor's own Host and X-Forwarded-* go through.
    nginx = await startNginx(
      port,
      `proxy_set_header Host $http_host;
      location /sso/ { proxy_pass ${upstream}${upstreamPath}; }
      location = /.well-known/oauth-authorization-server/sso { proxy_pass ${upstream}; }`,
    );
    const { redirectUri } = appServer;
    const { id, secret } = await provider.addApp({ redirectUris: [redirectUri], deviceFlow: true });
    app = await connectApp({ issuer, id, secret, redirectUri, transport: nginx.transport });
  });
  afterAll(() => Promise.all([nginx?.close(), provider?.close()]));

  /** A page that fails the test if anything it asks nginx for lies outside the sub-path, or is not served. */
  async function watchedPage() {
    const page = await openPage(browser, { ignoreHTTPSErrors: true });
    page.served = new Set();
    page.on('response', (response) => {
      const url = response.url();
      if (new URL(url).origin !== new URL(issuer).origin) return;
      const type = response.request().resourceType();
      if (!url.startsWith(`${issuer}/`) || (response.status() >= 400 && type !== 'document')) page.problems.push(url);
      else page.served.add(type);
    });
    onTestFinished(async () => {
      await page.context().close();
      expect(page.problems).toEqual([]);
    });
    return page;
  }

  async function signIn(page, choice) {
    const { url, redeem } = await app.authorization();
    await page.goto(url.href);
    await button(page, choice).click();
    await page.waitForURL(`${appServer.redirectUri}?*`);
    return redeem(page.url());
  }

  it('signs an Ethereum wallet in, remembers it, and signs it out', async () => {
    const page = await watchedPage();
    const { account } = await injectEthereumWallet(page);
    expect((await signIn(page, 'MetaMask')).claims()).toMatchObject({ iss: issuer, wallet_address: account.address });
    expect([...page.served]).toEqual(expect.arrayContaining(['document', 'stylesheet', 'script', 'fetch']));

    const { id_token, access_token } = await signIn(page, 'Continue as');
    expect((await app.userinfo(access_token)).wallet_address).toBe(account.address);

    const home = `${appServer.origin}/`;
    await page.goto(
      oidc.buildEndSessionUrl(app.config, { id_token_hint: id_token, post_logout_redirect_uri: home }).href,
    );
    await page.waitForURL(home);
    await page.goto((await app.authorization({ prompt: 'none' })).url.href);
    expect(new URL(page.url()).searchParams.get('error')).toBe('login_required');
  });

  it('signs a Flow wallet in, for the origin without its path', async () => {
    const tokens = await signIn(await watchedPage(), 'Flow wallet');
    expect(tokens.claims().wallet_address).toBe(flowWalletPage.wallet.address);
    expect(flowWalletPage.requests.at(-1).body.appIdentifier).toBe(new URL(issuer).origin);
  });

  it('connects a device', async () => {
    const page = await watchedPage();
    const { account } = await injectEthereumWallet(page);
    const device = await oidc.initiateDeviceAuthorization(app.config, { scope: 'openid' });
    await page.goto(device.verification_uri_complete);
    await page.locator('button.primary').click();
    await button(page, 'MetaMask').click();
    await page.getByRole('heading', { name: 'is connected' }).waitFor();
    const tokens = await oidc.pollDeviceAuthorizationGrant(app.config, { ...device, interval: 0.01 });
    expect(tokens.claims().wallet_address).toBe(account.address);
  });

  it.each(['/', '/device', '/logout', '/no-such-page', '/authorize?client_id=nobody', '/interaction/over'])(
    'serves %s with its assets',
    async (path) => {
      const page = await watchedPage();
      await page.goto(issuer + path);
      await page.getByRole('heading', { level: 1 }).waitFor();
      expect(page.served).toContain('stylesheet');
    },
  );

  it('answers at the RFC 8414 path, which has the sub-path last', async () => {
    const response = await nginx.transport(new URL('/.well-known/oauth-authorization-server/sso', issuer));
    expect(await response.json()).toMatchObject({ issuer, token_endpoint: `${issuer}/token` });
  });

  it('lets no forged header change a URL, a cookie or the signed domain', async () => {
    const answers = [];
    const forger = new Visitor(
      issuer,
      async (url, init) => {
        const response = await nginx.transport(url, init);
        answers.push({ headers: response.headers, text: await response.clone().text() });
        return response;
      },
      FORGED,
    );
    expect((await forger.request('/.well-known/openid-configuration')).body).toEqual(app.config.serverMetadata());

    const wallet = ethereumWallet();
    const attempt = await app.begin({}, forger);
    const { message } = await attempt.prove(wallet);
    expect(message.split(' wants you')[0].replace('https://', '')).toBe(new URL(issuer).host);
    expect(message).toContain(`\nURI: ${issuer}`);
    expect((await attempt.call('challenge', { wallet: 'flow' })).body.appIdentifier).toBe(new URL(issuer).origin);
    expect((await attempt.signIn(wallet)).claims().iss).toBe(issuer);
    for (const path of ['/logout', '/device']) expect((await forger.go(path)).status).toBe(200);

    for (const { headers, text } of answers) expect(`${[...headers]} ${text}`).not.toContain('forged');
    const cookies = answers.flatMap(({ headers }) => headers.getSetCookie());
    expect(cookies.length).toBeGreaterThan(0);
    for (const cookie of cookies) expect(cookie).toMatch(/; secure/i);
  });
});
