import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { launchBrowser, openPage } from '../support/browser.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../support/injected-wallet.ts';
import { freePort, startProgram } from '../support/programs.ts';

it('shows the members-only example to its member alone', async () => {
  const root = mkdtempSync(join(tmpdir(), 'wallet-sso-example-'));
  const folder = join(root, 'examples/members-site');
  cpSync('examples/members-site', folder, { recursive: true, filter: (path) => !/\/(data|keys)$/.test(path) });
  symlinkSync(resolve('dist'), join(root, 'dist'));
  writeFileSync(join(root, 'package.json'), '{"type":"module"}');
  const [sitePort, providerPort] = [await freePort(), await freePort()];
  for (const file of ['Caddyfile', 'config/wallet-sso.yaml'].map((name) => join(folder, name))) {
    writeFileSync(
      file,
      readFileSync(file, 'utf8').replace(/:(8080|4362)/g, (port) => `:${port === ':8080' ? sitePort : providerPort}`),
    );
  }

  const member = ethereumWallet();
  const site = `http://localhost:${sitePort}`;
  const nowhere = 'http://127.0.0.1:9';
  const running = await startProgram(process.execPath, [join(folder, 'start.js'), member.address], {
    ready: async () => (await fetch(`${site}/open/style.css`)).ok,
    env: {
      WALLET_SSO_FLOW_ACCESS_NODES: nowhere,
      WALLET_SSO_FLOW_WALLET_URL: nowhere,
      XDG_CONFIG_HOME: root,
      XDG_DATA_HOME: root,
    },
  });
  const browser = await launchBrowser();
  onTestFinished(async () => {
    await Promise.all([browser.close(), running.stop()]);
    rmSync(root, { recursive: true });
  });

  const page = await openPage(browser);
  const wallet = await injectEthereumWallet(page);
  await page.goto(site);
  await page.getByRole('button', { name: 'MetaMask' }).click();
  await page.getByText('a wallet on the list for members').waitFor();
  wallet.account = member;
  await page.getByRole('button', { name: 'MetaMask' }).click();
  await page.getByText('Welcome to the Club').waitFor();
  expect(await page.locator('code').innerText()).toBe(member.address);
  expect(
    (await fetch(site, { method: 'OPTIONS', headers: { origin: site, 'access-control-request-method': 'GET' } }))
      .status,
  ).toBe(401);
});
