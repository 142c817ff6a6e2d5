import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startAnvil } from '../../support/anvil.ts';
import { connectApp } from '../../support/app.ts';
import { startAppServer } from '../../support/app-server.ts';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { compiled } from '../../support/contracts.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { startProvider } from '../../support/provider.ts';

const reader = ethereumWallet();
const anvil = await startAnvil(8453);
let provider;
let browser;
let appServer;
let silentServer;
let page;
let link;
let blog;

beforeAll(async () => {
  silentServer = createServer((socket) => socket.unref().on('error', () => {})).listen(0, '127.0.0.1');
  await once(silentServer, 'listening');
  provider = await startProvider((port) => ({
    issuer: `http://127.0.0.1:${port}/id`,
    ethereum: { chains: { 8453: { rpcUrls: [anvil.url] } } },
    smtp: { url: `smtp://127.0.0.1:${silentServer.address().port}`, from: 'id@example.com' },
  }));
  [browser, appServer] = await Promise.all([launchBrowser(), startAppServer()]);
  page = await openPage(browser, { permissions: ['clipboard-read', 'clipboard-write'] });
  await injectEthereumWallet(page);
});

afterAll(async () => {
  await browser?.close();
  appServer?.close();
  silentServer.close();
  await Promise.all([provider.close(), anvil.stop()]);
});

const press = (name, scope = page) => scope.getByRole('button', { name, exact: true }).click();
const follow = (name) => page.getByRole('link', { name, exact: true }).first().click();
const sees = (text) => page.getByText(text).first().waitFor();

async function pressAndConfirm(name) {
  await press(name);
  await press(name, page.getByRole('dialog'));
}

async function connectBlog() {
  const [id, secret] = [await page.textContent('#client-id'), await page.textContent('#secret')];
  return connectApp({ issuer: provider.issuer, id, secret, redirectUri: `${appServer.origin}/oidc/callback/` });
}

describe("an admin's day", () => {
  it('begins with the one-time link, which makes the first admin', async () => {
    link = await provider.services.adminLinks.createFirst();
    await page.goto(link.url);
    expect(await accessibilityProblems(page)).toEqual([]);
    await page.getByRole('button', { name: 'MetaMask' }).click();
    await page.getByRole('heading', { name: 'Overview' }).waitFor();
    expect(page.url()).toBe(`${provider.issuer}/admin`);
  });

  it('shows the front page, and that a chain is down, while the mail server still says nothing', async () => {
    await page.reload();
    await sees('Failing');
    const [badge, chain] = await Promise.all([
      page.getByText('Failing').boundingBox(),
      page.locator('li', { hasText: 'Failing' }).boundingBox(),
    ]);
    expect(badge.y).toBeGreaterThanOrEqual(chain.y);
    expect(await page.getByText('Asking the mail server').isVisible()).toBe(true);
  });

  it('tells the next visitor that the link is used, before they sign anything', async () => {
    const other = await openPage(browser);
    await other.goto(link.url);
    await other.getByText('This link has been used').waitFor();
    expect(await other.isVisible('#wallets')).toBe(false);
    await other.context().close();
  });

  it('registers an app from a preset, and copies its settings with the secret in them', async () => {
    await follow('Register an app');
    await page.getByLabel('Name').fill('Blog');
    await page.getByLabel('Django (mozilla-django-oidc)').check();
    await page.getByLabel('Its address').fill(appServer.origin);
    await press('Register the app');
    blog = await connectBlog();
    await page
      .getByRole('button', { name: /Copy for .*settings\.py/ })
      .first()
      .click();
    await sees('Copied');
    expect(await page.evaluate('navigator.clipboard.readText()')).toContain(blog.secret);
    expect(await accessibilityProblems(page)).toEqual([]);
    await page.reload();
    expect(await page.content()).not.toContain(blog.secret);
  });

  it('signs in to that app', async () => {
    const tab = await openPage(browser);
    await injectEthereumWallet(tab, { account: reader });
    const request = await blog.authorization();
    await tab.goto(request.url.href);
    await tab.getByRole('button', { name: 'MetaMask' }).click();
    await tab.waitForURL(`${appServer.origin}/**`);
    expect((await request.redeem(tab.url())).claims().sub).toBe(reader.id);
    await tab.context().close();
  });

  it('saves the options as they stand without changing any', async () => {
    const before = await provider.services.clients.get(blog.id);
    await follow('Options');
    await page.getByLabel('Silent sign-in').check();
    await press('Save the options');
    await sees('Saved.');
    expect(await provider.services.clients.get(blog.id)).toEqual({ ...before, silentSignIn: true });
    await follow('Set-up');
  });

  it('rotates its secret, after asking', async () => {
    await press('Rotate');
    await press('Cancel');
    await blog.signIn(reader);
    await pressAndConfirm('Rotate');
    const old = blog;
    blog = await connectBlog();
    await expect(old.signIn(reader)).rejects.toMatchObject({ status: 401 });
    expect((await blog.signIn(reader)).claims().sub).toBe(reader.id);
  });

  it('makes a group from an exported list, and tests an address against it', async () => {
    await follow('Token gating');
    await follow('Add a group');
    await page.getByLabel('Group', { exact: true }).fill('holders');
    await page.getByLabel('Or of a kind').selectOption('addresses');
    await press('Add the rule');
    const buffer = Buffer.from(`\ufeffHolder,Balance\r\n${reader.address.toLowerCase()},3\r\n`, 'utf16le');
    await page.setInputFiles('[type=file]', { name: 'holders.csv', mimeType: 'text/csv', buffer });
    await expect.poll(() => page.getByLabel('Addresses', { exact: true }).inputValue()).toContain('Holder');
    await page.getByLabel('Group', { exact: true }).press('Enter');
    await sees('The rules are saved.');
    await page.getByLabel('Address', { exact: true }).fill(reader.address);
    await press('Test');
    await sees('This wallet earns the group');
  });

  it('builds a rule from a pasted address, and tests it before it is saved', async () => {
    const coin = await anvil.deploy(compiled('Coin'));
    await coin.write('mint', reader.address, 2_500_000);
    await follow('Token gating');
    await follow('Add a group');
    await page.getByLabel('From a contract or a mint').fill(coin.address);
    await page.keyboard.press('Enter');
    await sees('Coin (COIN) on Base, with 6 decimals');
    await page.getByLabel('Least balance').fill('2');
    await page.getByLabel('Address', { exact: true }).fill(reader.address);
    await page.keyboard.press('Enter');
    await sees('It holds 2.5.');
    expect(await accessibilityProblems(page)).toEqual([]);
    await page.getByLabel('Group', { exact: true }).fill('savers');
    await press('Save the rules');
    await sees('The rules are saved.');
    expect((await provider.services.gates.find('savers')).rules).toEqual([
      { type: 'erc20', chainId: 8453, contract: coin.address, min: '2', decimals: 6, name: 'Coin' },
    ]);
  });

  it('finds a person and disables them', async () => {
    await follow('People');
    await page.getByRole('searchbox').fill(reader.address.slice(0, 12));
    await press('Search');
    await page.waitForURL(/search=/);
    await follow(reader.address);
    await pressAndConfirm('Disable');
    await sees('The account is disabled, and signed out');
    expect((await (await blog.begin()).tryWallet(reader)).body.error).toBe('account_disabled');
  });

  it('reads all that in the log', async () => {
    await follow('Audit log');
    await sees('Sign-ins, refusals and changes');
    const log = await page.textContent('table');
    for (const words of ['Admin added', 'App created', 'Signed in', 'App secret rotated', 'Account disabled']) {
      expect(log).toContain(words);
    }
    await page.getByLabel('Show').selectOption('refusal');
    await press('Filter');
    await page.waitForURL(/type=refusal/);
    await sees('The account is disabled');
    expect(await page.textContent('table')).not.toContain('App created');
  });

  it('meets no page that axe faults, or that is wider than a phone', async () => {
    await provider.services.resources.set({ audience: 'https://api.example.com', scopes: [{ name: 'read' }] });
    const paths = ['', 'apps', 'new-app', `apps/${blog.id}`, `apps/${blog.id}/options`, 'apps/none', 'people'];
    paths.push(
      `people/${reader.id}`,
      'groups',
      `groups/holders?address=${reader.address}`,
      'apis',
      'keys',
      'access',
      'audit',
    );
    for (const path of paths) {
      await page.setViewportSize({ width: 1280, height: 800 });
      await page.goto(`${provider.issuer}/admin/${path}`);
      expect(await accessibilityProblems(page), path).toEqual([]);
      await page.setViewportSize({ width: 360, height: 740 });
      expect(await page.evaluate('document.documentElement.scrollWidth'), path).toBe(360);
    }
    expect(page.problems).toEqual([]);
  });

  it('ends with signing out, and the next sign-in returns to the page that was asked for', async () => {
    await press('Sign out');
    await page.waitForURL('**/admin/sign-in');
    await page.goto(`${provider.issuer}/admin/audit?type=admin`);
    await page.getByRole('button', { name: 'MetaMask' }).click();
    await page.waitForURL(`${provider.issuer}/admin/audit?type=admin`);
    expect(await page.textContent('h1')).toContain('Audit log');
  });
});

describe('branding', () => {
  it("gives the pages the operator's name, logo and colour, with text that can be read on it", async () => {
    const logo =
      '<svg xmlns="http://www.w3.org/2000/svg" width="32" height="32"><circle cx="16" cy="16" r="16"/></svg>';
    writeFileSync(join(provider.home, 'logo.svg'), logo);
    await provider.restart({ branding: { name: 'Acme <ID>', logo: 'logo.svg', color: '#ffd60a' } });
    await page.goto(`${provider.issuer}/admin/apps`);
    const button = await page.locator('.button.primary').evaluate((node) => {
      const { backgroundColor, color } = getComputedStyle(node);
      return { backgroundColor, color };
    });
    expect(button).toEqual({ backgroundColor: 'rgb(255, 214, 10)', color: 'rgb(0, 0, 0)' });
    expect(await page.locator('.brand img').evaluate((image) => image.naturalWidth)).toBe(32);
    expect(await page.title()).toBe('Apps · Acme <ID>');
    expect(await accessibilityProblems(page)).toEqual([]);
  });
});
