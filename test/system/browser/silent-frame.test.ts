import { afterAll, beforeAll, expect, it } from 'vitest';
import { startAppServer } from '../../support/app-server.ts';
import { launchBrowser, openPage } from '../../support/browser.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startProvider } from '../../support/provider.ts';

const SILENT = { prompt: 'none', response_mode: 'form_post' };

let provider, browser, site, stranger, app;
beforeAll(async () => {
  [provider, browser, site, stranger] = await Promise.all([
    startProvider(),
    launchBrowser(),
    startAppServer(),
    startAppServer(),
  ]);
  app = await provider.addApp({ redirectUris: [site.redirectUri] });
});
afterAll(async () => {
  for (const server of [site, stranger]) server.close();
  await Promise.all([browser.close(), provider.close()]);
});

/** Makes a request in a frame of a page at `origin`, in a browser with this visitor's cookies. */
async function inFrame(origin, params, visitor = provider.visitor()) {
  const page = await openPage(browser);
  const cookies = [...visitor.cookies.values()].map((cookie) => ({ ...cookie, domain: '127.0.0.1', sameSite: 'Lax' }));
  await page.context().addCookies(cookies);
  await page.goto(origin);
  const { url, sent, redeem } = await app.authorization(params);
  await page.evaluate(
    (src) => document.body.append(Object.assign(document.createElement('iframe'), { src })),
    url.href,
  );
  const posted = () => site.requests.find(({ method, body }) => method === 'POST' && body.includes(sent.state))?.body;
  return { page, posted, redeem };
}
const WAIT = { timeout: 15_000 };

it('gives the app a code in its own frame', async () => {
  const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
  await app.signIn(wallet, {}, visitor);
  const { page, posted, redeem } = await inFrame(site.origin, SILENT, visitor);
  await expect.poll(posted, WAIT).toContain('code=');
  expect((await redeem(`${site.redirectUri}?${posted()}`)).claims().sub).toBe(wallet.id);
  expect(page.problems).toEqual([]);
});

it('tells the app in its own frame that nobody is signed in', async () => {
  const { posted } = await inFrame(site.origin, SILENT);
  await expect.poll(posted, WAIT).toContain('error=login_required');
});

it.each([
  ["the answer in another site's frame", () => stranger.origin, SILENT],
  ["the sign-in page in the app's frame", () => site.origin, { response_mode: 'form_post' }],
])('blocks %s', async (_name, origin, params) => {
  const { page, posted } = await inFrame(origin(), params);
  await expect.poll(() => page.problems.join(), WAIT).toContain('frame-ancestors');
  expect(posted()).toBeUndefined();
});
