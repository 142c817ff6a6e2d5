import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { freePort, installed, startProgram } from '../support/programs.ts';
import type { WholeApp } from './whole-app.ts';

export const jupyterhub: WholeApp = {
  preset: 'jupyterhub',
  group: 'jupyterhub-admins',
  signsOutOfProvider: true,

  async launch({ cwd, port, origin, printed }) {
    const own = [
      `c.JupyterHub.bind_url = "http://127.0.0.1:${port}"`,
      `c.JupyterHub.hub_bind_url = "http://127.0.0.1:${await freePort()}"`,
      `c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:${await freePort()}"`,
      // So that a sign-in starts no notebook server.
      'c.JupyterHub.default_url = "/hub/home"',
    ];
    writeFileSync(join(cwd, 'jupyterhub_config.py'), [...own, printed[0]].join('\n'));
    const env = { PATH: installed('jupyterhub-proxy/node_modules/.bin') + delimiter + process.env.PATH, no_proxy: '*' };
    const ready = async () => (await fetch(`${origin}/hub/health`)).ok;
    return startProgram(installed('jupyterhub/bin/jupyterhub'), [], { cwd, env, ready });
  },

  async beginSignIn(page, origin) {
    await page.goto(`${origin}/hub/login`);
    await page.getByText('Sign in with Wallet').click();
  },

  async finishSignIn(page, origin) {
    await page.waitForURL(`${origin}/hub/home`);
    const get = (path) => page.request.get(origin + path, { maxRedirects: 0 });
    return {
      async user() {
        const answer = await get('/hub/home');
        return answer.status() === 302 ? undefined : /user: "(\w+)"/.exec(await answer.text())[1];
      },
      isInGroup: async () => (await get('/hub/admin')).ok(),
      async signOut() {
        await page.locator('#logout').click();
        await page.getByRole('button', { name: 'Sign out' }).click();
        await page.waitForURL(`${origin}/hub/login*`);
      },
    };
  },
};
