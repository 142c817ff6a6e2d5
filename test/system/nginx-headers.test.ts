import { readFileSync } from 'node:fs';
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
import { runCommand } from '../support/server-process.ts';

const AS_THE_DOCS_SAY = /```nginx\n([^`]+)```/.exec(readFileSync('docs/deployment.md', 'utf8'))[1];

const add = (name, value) => `add_header ${name} "${value}" always;`;
const replace = (name, value) => `proxy_hide_header ${name}; ${add(name, value)}`;

const HARMLESS = [
  replace('Referrer-Policy', 'no-referrer'),
  add('X-Frame-Options', 'SAMEORIGIN'),
  add('Content-Security-Policy', "frame-ancestors 'self'"),
  add('Cross-Origin-Opener-Policy', 'same-origin-allow-popups'),
  add('Cross-Origin-Resource-Policy', 'same-origin'),
  add('Permissions-Policy', 'camera=(), microphone=(), geolocation=(), payment=(), usb=(), clipboard-write=()'),
  'proxy_cookie_flags ~ secure httponly samesite=lax;',
].join('\n');

const STRICT = [
  add('Referrer-Policy', 'no-referrer'),
  add('Content-Security-Policy', "default-src 'self'; form-action 'self'"),
  add('Cross-Origin-Opener-Policy', 'same-origin'),
  add('Cross-Origin-Embedder-Policy', 'require-corp'),
].join('\n');

let browser;
let appServer;
let flowNode;
let flowWalletPage;
beforeAll(async () => {
  [browser, appServer, flowNode] = await Promise.all([launchBrowser(), startAppServer(), startFlowNode()]);
  flowWalletPage = await startFlowWalletPage(flowNode.createWallet());
});
afterAll(() => Promise.all([browser, appServer, flowNode, flowWalletPage].map((part) => part?.close())));

/** The provider is on localhost and the app on 127.0.0.1, so they are different sites. */
async function startSite(directives = '', flowMethod = 'POP/RPC') {
  const port = await freePort();
  const issuer = `https://localhost:${port}`;
  const admin = ethereumWallet();
  const flow = { accessNodes: [flowNode.url], wallet: { url: flowWalletPage.url, method: flowMethod } };
  const provider = await startProvider({ issuer, flow, admins: [admin.address], trustProxy: ['127.0.0.1'] });
  const nginx = await startNginx(port, directives + AS_THE_DOCS_SAY.replace('4361', provider.port));
  const { redirectUri } = appServer;
  const { id, secret } = await provider.addApp({ redirectUris: [redirectUri], deviceFlow: true });
  return {
    issuer,
    admin,
    app: await connectApp({ issuer, id, secret, redirectUri, transport: nginx.transport }),
    /** The details of doctor's warnings about the proxy. */
    async warnings() {
      const env = { NODE_EXTRA_CA_CERTS: nginx.certFile };
      const { checks } = JSON.parse((await runCommand(provider.home, ['doctor', '--json'], { env })).stdout);
      expect(checks).toContainEqual(expect.objectContaining({ name: 'Issuer', status: 'ok' }));
      return checks.filter(({ name }) => name === 'Proxy').map(({ detail }) => detail);
    },
    close: () => Promise.all([nginx.close(), provider.close()]),
  };
}

async function sitDown(account = ethereumWallet()) {
  const page = await openPage(browser, { ignoreHTTPSErrors: true });
  page.setDefaultTimeout(20_000);
  onTestFinished(() => page.context().close());
  const metaMask = await injectEthereumWallet(page, { account });
  const press = (name) => page.getByRole('button', { name }).first().click();
  /** From a page of the app, since a URL that is typed in counts as the same site. */
  async function leaveApp(url) {
    await page.goto(`${appServer.origin}/start`);
    await page.evaluate((href) => location.assign(href), url.href);
  }
  async function backAtApp() {
    await page.waitForURL(`${appServer.redirectUri}?*`);
    return new URL(page.url());
  }
  async function signIn(app, choices = ['MetaMask'], parameters = {}) {
    const { url, redeem } = await app.authorization(parameters);
    await leaveApp(url);
    for (const choice of choices) await press(choice);
    return redeem((await backAtApp()).href);
  }
  return { page, metaMask, press, leaveApp, backAtApp, signIn, see: (text) => page.getByText(text).first().waitFor() };
}

describe('behind nginx as the docs set it up', () => {
  it.each([
    ['letters', 'a'],
    ['characters that a URL escapes', '{'],
  ])('signs in with a state of 3,000 %s', async (_name, character) => {
    const site = await startSite();
    onTestFinished(site.close);
    const { press, leaveApp, backAtApp } = await sitDown();
    const state = character.repeat(3000);
    for (const [choice, answer] of [
      ['Cancel', 'error'],
      ['MetaMask', 'code'],
    ]) {
      const { url } = await site.app.authorization();
      url.searchParams.set('state', state);
      await leaveApp(url);
      await press(choice);
      expect(Object.fromEntries((await backAtApp()).searchParams)).toMatchObject({
        state,
        [answer]: expect.any(String),
      });
    }
  });
});

describe.each([
  ['harmless headers', HARMLESS, []],
  ['the strictest headers', STRICT, ['Content-Security-Policy', 'Opener-Policy', 'Embedder-Policy']],
])('behind an nginx that adds %s', (_name, directives, named) => {
  let site;
  beforeAll(async () => {
    site = await startSite(directives);
  });
  afterAll(() => site?.close());

  it('signs in, remembers the wallet, switches to another, and signs out', async () => {
    const { app } = site;
    const { page, metaMask, leaveApp, backAtApp, signIn } = await sitDown();
    await signIn(app);
    expect((await signIn(app, ['Continue as'])).claims().sub).toBe(metaMask.account.id);
    metaMask.account = ethereumWallet();
    const tokens = await signIn(app, ['Use another wallet', 'MetaMask']);
    expect(tokens.claims().sub).toBe(metaMask.account.id);

    const home = `${appServer.origin}/`;
    await leaveApp(
      oidc.buildEndSessionUrl(app.config, { id_token_hint: tokens.id_token, post_logout_redirect_uri: home }),
    );
    await page.waitForURL(home);
    await leaveApp((await app.authorization({ prompt: 'none' })).url);
    expect((await backAtApp()).searchParams.get('error')).toBe('login_required');
  });

  it('signs out a browser that has no session', async () => {
    const { page, see } = await sitDown();
    await page.goto(`${site.issuer}/logout`);
    await see('You are signed out');
  });

  it('cancels', async () => {
    const { press, leaveApp, backAtApp } = await sitDown();
    await leaveApp((await site.app.authorization()).url);
    await press('Cancel');
    expect((await backAtApp()).searchParams.get('error')).toBe('access_denied');
  });

  it('connects a device', async () => {
    const { page, metaMask, press, see } = await sitDown();
    const device = await oidc.initiateDeviceAuthorization(site.app.config, { scope: 'openid' });
    await page.goto(device.verification_uri_complete);
    await press('Continue');
    await press('MetaMask');
    await see('is connected');
    const tokens = await oidc.pollDeviceAuthorizationGrant(site.app.config, { ...device, interval: 0.01 });
    expect(tokens.claims().sub).toBe(metaMask.account.id);
  });

  it("takes the account page's forms", async () => {
    const { page, press, see, signIn } = await sitDown();
    await signIn(site.app);
    await page.goto(`${site.issuer}/account`);
    await press('Disconnect Blog');
    await see('No app is connected');
  });

  it("takes the console's forms", async () => {
    const { page, press } = await sitDown(site.admin);
    await page.goto(`${site.issuer}/admin/new-app`);
    await press('MetaMask');
    await page.getByLabel('Name').fill('Wiki');
    await page.getByLabel('Redirect URIs').fill(appServer.redirectUri);
    await press('Register the app');
    expect(await page.textContent('#secret')).toMatch(/^[\w-]{43}$/);
  });

  it("still refuses another site's form that hides its origin", async () => {
    const { page, leaveApp } = await sitDown();
    await leaveApp((await site.app.authorization()).url);
    const action = await page.locator('form[action$="/cancel"]').evaluate((form) => form.action);
    await page.goto(appServer.origin);
    await page.setContent(
      `<meta name="referrer" content="no-referrer"><form method="post" action="${action}"><button>Go`,
    );
    const [answer] = await Promise.all([page.waitForResponse(action), page.click('button')]);
    expect([await answer.request().headerValue('origin'), answer.status()]).toEqual(['null', 403]);
  });

  it('has doctor name just those that break something', async () => {
    expect(await site.warnings()).toEqual(named.map((name) => expect.stringContaining(name)));
  });
});

it.each([
  ['no policy', ''],
  ['a policy against inline scripts', add('Content-Security-Policy', "default-src 'self'")],
])('posts a form_post answer exactly once, where the proxy adds %s', async (_name, directives) => {
  const site = await startSite(directives);
  onTestFinished(site.close);
  const { leaveApp, press, see } = await sitDown();
  const { url } = await site.app.authorization({ response_mode: 'form_post' });
  await leaveApp(url);
  await press('MetaMask');
  await see(/^The app$/);
  const posted = appServer.requests.filter(({ body }) => body.includes(url.searchParams.get('state')));
  expect(posted).toMatchObject([{ method: 'POST', body: expect.stringContaining('code=') }]);
});

describe('a Flow wallet', () => {
  it.each(['POP/RPC', 'IFRAME/RPC'])('signs in by %s behind the harmless headers', async (method) => {
    const site = await startSite(HARMLESS, method);
    onTestFinished(site.close);
    const tokens = await (await sitDown()).signIn(site.app, ['Flow wallet']);
    expect(tokens.claims().sub).toBe(flowWalletPage.wallet.id);
  });
});

it('has doctor name SameSite=Strict, under which a sign-in from another site is over at once', async () => {
  const site = await startSite('proxy_cookie_flags ~ secure httponly samesite=strict;');
  onTestFinished(site.close);
  const { leaveApp, see } = await sitDown();
  await leaveApp((await site.app.authorization()).url);
  await see('This sign-in is over');
  expect(await site.warnings()).toEqual([expect.stringContaining('SameSite=Strict')]);
});
