import { afterAll, beforeAll, expect, it, onTestFailed, onTestFinished } from 'vitest';
import { launchBrowser, openPage } from '../support/browser.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../support/injected-wallet.ts';
import { startServerProcess } from '../support/server-process.ts';
import { startApp } from './apps.ts';
import { modAuthOpenidc } from './mod-auth-openidc.ts';
import { synapse } from './synapse.ts';

const SOON = { timeout: 20_000, interval: 250 };
const AFTER_BACK_OFF = { timeout: 150_000, interval: 500 };

let provider;
let browser;
let bystander;
const apps = [];

beforeAll(async () => {
  [provider, browser] = await Promise.all([startServerProcess(), launchBrowser()]);
  // The two that end a session only for a logout token with its sid.
  for (const app of [synapse, modAuthOpenidc]) apps.push(await startApp(app, provider));
  bystander = await signInToAll(ethereumWallet());
});
afterAll(() => Promise.all([...apps, browser, provider].map((part) => part?.close())));

const allApps = () => apps.map(({ name }) => name);

/** Signs in to each app from one new browser. */
async function signInToAll(account) {
  const page = await openPage(browser);
  await injectEthereumWallet(page, { account });
  const sessions = new Map();
  for (const app of apps) sessions.set(app.name, await app.signIn(page));

  async function signedInTo() {
    const users = await Promise.all([...sessions.values()].map((session) => session.user()));
    return [...sessions.keys()].filter((_, index) => users[index]);
  }
  expect(await signedInTo()).toEqual(allApps());
  return { page, signedInTo };
}

async function newBrowserOf(account) {
  const signedIn = await signInToAll(account);
  onTestFinished(() => signedIn.page.context().close());
  onTestFailed(() =>
    console.error([provider.process.printed.stdout, ...apps.map((app) => app.output())].map(tail).join('\n\n')),
  );
  return signedIn;
}

const tail = (output) => output.split('\n').slice(-15).join('\n');

it.each(['disable', 'sign-out', 'delete'])(
  '`accounts %s` signs the person out of every app in each of their browsers, and nobody else',
  async (command) => {
    const wallet = ethereumWallet();
    const browsers = [await newBrowserOf(wallet), await newBrowserOf(wallet)];
    await provider.json('accounts', command, wallet.address, '--yes');
    for (const { signedInTo } of browsers) await expect.poll(signedInTo, SOON).toEqual([]);
    expect(await bystander.signedInTo()).toEqual(allApps());
  },
);

it("signing out on the provider's page ends that browser's sessions in the apps, and no other's", async () => {
  const wallet = ethereumWallet();
  const [laptop, phone] = [await newBrowserOf(wallet), await newBrowserOf(wallet)];
  await laptop.page.goto(`${provider.issuer}/logout`);
  await laptop.page.getByRole('button', { name: 'Sign out' }).click();
  await expect.poll(laptop.signedInTo, SOON).toEqual([]);
  expect(await phone.signedInTo()).toEqual(allApps());
});

it('a ban reaches apps that were down at the time, though the provider is killed meanwhile', async () => {
  const wallet = ethereumWallet();
  const { signedInTo } = await newBrowserOf(wallet);
  await Promise.all(apps.map((app) => app.stop()));
  await provider.json('accounts', 'disable', wallet.address);
  await expect.poll(() => provider.process.printed.stdout, SOON).toContain('ECONNREFUSED');
  await provider.restart('SIGKILL');
  await Promise.all(apps.map((app) => app.start()));

  await expect.poll(signedInTo, AFTER_BACK_OFF).toEqual([]);
  // So it was not the restart that ended the sessions.
  expect(await bystander.signedInTo()).toEqual(allApps());
});
