import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, it, onTestFinished } from 'vitest';
import { accessibilityProblems, launchBrowser, openPage } from '../support/browser.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../support/injected-wallet.ts';
import { freePort, startProgram } from '../support/programs.ts';

const FOLDER = 'examples/mcp-server';
const NOWHERE = 'http://127.0.0.1:9';

it("gives the MCP example's tool to its holder alone", async () => {
  const [providerPort, serverPort] = [await freePort(), await freePort()];
  const home = mkdtempSync(join(tmpdir(), 'wallet-sso-example-'));
  onTestFinished(() => rmSync(home, { recursive: true }));
  mkdirSync(join(home, 'config'));
  const settings = readFileSync(`${FOLDER}/config/wallet-sso.yaml`, 'utf8');
  writeFileSync(
    join(home, 'config/wallet-sso.yaml'),
    settings.replace(/:(4363|3003)/g, (port) => `:${port === ':4363' ? providerPort : serverPort}`),
  );

  const holder = ethereumWallet();
  const flow = { WALLET_SSO_FLOW_ACCESS_NODES: NOWHERE, WALLET_SSO_FLOW_WALLET_URL: NOWHERE };
  const provider = await startProgram(process.execPath, ['dist/main.js', 'serve'], {
    ready: async () => (await fetch(`http://localhost:${providerPort}/readyz`)).ok,
    env: { ...flow, HOLDER: holder.address, WALLET_SSO_HOME: home },
  });
  onTestFinished(() => provider.stop());
  const server = await startProgram(process.execPath, [`${FOLDER}/server.js`], {
    ready: serverPort,
    env: { ISSUER: `http://localhost:${providerPort}`, PORT: `${serverPort}` },
  });
  onTestFinished(() => server.stop());
  const client = spawn(process.execPath, [`${FOLDER}/client.js`, `http://localhost:${serverPort}/mcp`]);
  onTestFinished(() => void client.kill());
  const lines = createInterface(client.stdout)[Symbol.asyncIterator]();
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());

  const page = await openPage(browser);
  const wallet = await injectEthereumWallet(page);
  await page.goto((await lines.next()).value.replace('Sign in at ', ''));
  await page.getByRole('heading', { name: 'Sign in to Example agent (unverified)' }).waitFor();
  await page.getByText(/Your access goes to .* 127\.0\.0\.1:\d+/).waitFor();
  expect(await accessibilityProblems(page)).toEqual([]);
  await page.getByRole('button', { name: 'MetaMask' }).click();
  await page.getByText('a wallet on the list for holders').waitFor();
  wallet.account = holder;
  await page.getByRole('button', { name: 'MetaMask' }).click();

  expect((await lines.next()).value).toContain(`For ${holder.address}`);
  expect((await lines.next()).done).toBe(true);
  expect(page.problems).toEqual([]);
});
