import { afterAll, beforeAll, expect, it } from 'vitest';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { freePort, startProgram } from '../../support/programs.ts';
import { startProvider } from '../../support/provider.ts';
import { runJson } from '../../support/server-process.ts';

let browser, provider, example, origin;
beforeAll(async () => {
  [browser, provider] = await Promise.all([launchBrowser(), startProvider()]);
  const port = await freePort();
  origin = `http://localhost:${port}`;
  await command('resources set urn:example:notes --scope notes:read --scope notes:write=editors');
  const app = await command(
    `clients add --name Board --direct-sign-in --origin ${origin} --resource urn:example:notes`,
  );
  const env = { ISSUER: provider.issuer, CLIENT_ID: app.client_id, CLIENT_SECRET: app.client_secret, PORT: `${port}` };
  example = await startProgram(process.execPath, ['examples/dapp/server.js'], { ready: port, env });
});
afterAll(() => Promise.all([browser?.close(), example?.stop(), provider?.close()]));

/** The commands are those of the example's README. */
const command = (line) => runJson(provider.home, line.split(' '));

it('signs in with its own button, reads, is refused a write until it has the role, signs a request and signs out', async () => {
  const page = await openPage(browser);
  const wallet = await injectEthereumWallet(page);
  const press = (name) => page.getByRole('button', { name }).first().click();
  async function post(text) {
    await page.getByLabel('New note').fill(text);
    await press('Post');
  }

  await page.goto(origin);
  await press('Sign in with MetaMask');
  await page.getByText('Welcome to the board.').waitFor();
  await post('Too soon');
  await page.getByText('Your groups do not give you notes:write.').waitFor();
  expect(await accessibilityProblems(page)).toEqual([]);

  wallet.signsPlainText = true;
  await press('Like (0)');
  await page.getByRole('button', { name: 'Like (1)' }).waitFor();
  expect(JSON.parse(wallet.signed.at(-1))).toMatchObject({ action: 'like', note: 0 });

  await press('Sign out');
  await page.getByText('Welcome to the board.').waitFor({ state: 'detached' });
  await command(`accounts groups ${wallet.account.address} --add editors`);
  await press('Sign in with MetaMask');
  await post('<b>Now</b> I may');
  await page.getByText('<b>Now</b> I may').waitFor();

  expect(await page.getByRole('listitem').count()).toBe(2);
  expect(page.problems).toEqual([]);
});

it('refuses a call with no token', async () => {
  expect((await fetch(`${origin.replace('localhost', '127.0.0.1')}/api/notes`)).status).toBe(401);
});
