import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { freePort } from '../support/programs.ts';
import type { WholeApp } from './whole-app.ts';

/** Registers an app by its preset with a provider from `startServerProcess`, and runs it on a site of its own. */
export async function startApp(app: WholeApp, provider) {
  const port = await freePort();
  const origin = `http://localhost:${port}`;
  const flags = ['--preset', app.preset, '--url', origin + (app.path ?? '')];
  if (app.group) flags.push('--shown-group', app.group);
  const { client_id: clientId, settings } = await provider.json('clients', 'add', ...flags);
  const printed = settings.map(({ text }) => text);

  const cwd = mkdtempSync(join(tmpdir(), 'wallet-sso-app-'));
  const removeFolder = () => rmSync(cwd, { recursive: true, force: true });
  const launch = () => app.launch({ cwd, port, origin, printed });
  let running = await launch().catch((error) => {
    removeFolder();
    throw error;
  });

  /** With the page's injected wallet, or as whoever is signed in to the provider there. */
  async function trySignIn(page: Page) {
    await app.beginSignIn(page, origin);
    await page.getByRole('button', { name: /^(MetaMask|Continue as)/ }).click();
  }

  return {
    name: app.preset,
    clientId,
    output: () => running.output(),
    trySignIn,
    async signIn(page: Page) {
      await trySignIn(page);
      return app.finishSignIn(page, origin, printed);
    },
    stop: () => running.stop(),
    /** After `stop`, with the data that it had. */
    async start() {
      running = await launch();
    },
    close: () => running.stop().then(removeFolder),
  };
}
