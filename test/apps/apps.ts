import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { freePort } from '../support/programs.ts';
import { modAuthOpenidc } from './mod-auth-openidc.ts';
import { synapse } from './synapse.ts';
import type { WholeApp } from './whole-app.ts';

export const APPS: WholeApp[] = [synapse, modAuthOpenidc];

/** Registers an app by command with a provider from `startServerProcess`, and runs it on a site of its own. */
export async function startApp(app: WholeApp, provider) {
  const port = await freePort();
  const origin = `http://localhost:${port}`;
  const flags = ['--name', app.name, '--redirect-uri', origin + app.callbackPath];
  if (app.backchannelLogoutPath) flags.push('--backchannel-logout-uri', origin + app.backchannelLogoutPath);
  const { client_id: clientId, client_secret: clientSecret } = await provider.json('clients', 'add', ...flags);

  const cwd = mkdtempSync(join(tmpdir(), 'wallet-sso-app-'));
  const removeFolder = () => rmSync(cwd, { recursive: true, force: true });
  const launch = () => app.launch({ cwd, port, origin, issuer: provider.issuer, clientId, clientSecret });
  let running = await launch().catch((error) => {
    removeFolder();
    throw error;
  });

  return {
    name: app.name,
    output: () => running.output(),
    /** With the page's injected wallet, or as whoever is signed in to the provider there. */
    async signIn(page: Page) {
      await app.beginSignIn(page, origin);
      await page.getByRole('button', { name: /^(MetaMask|Continue as)/ }).click();
      return app.finishSignIn(page, origin);
    },
    stop: () => running.stop(),
    /** After `stop`, with the data that it had. */
    async start() {
      running = await launch();
    },
    close: () => running.stop().then(removeFolder),
  };
}
