import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installed, startProgram } from '../support/programs.ts';
import { handOver, run, unprivileged } from './commands.ts';
import type { WholeApp } from './whole-app.ts';

const installedSettings = (port) => `
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
OFFLINE_MODE = true
DISABLE_SSH = true
[database]
DB_TYPE = sqlite3
[security]
INSTALL_LOCK = true
[picture]
DISABLE_GRAVATAR = true
[cron.update_checker]
ENABLED = false
[federation]
ENABLED = false
`;

export const gitea: WholeApp = {
  preset: 'gitea',
  group: 'gitea-admins',
  signsOutOfProvider: false,

  async launch({ cwd, port, origin, printed: [settings, commands] }) {
    // The user that it runs as may not be able to read the cache.
    copyFileSync(installed('gitea/bin/gitea'), join(cwd, 'gitea'));
    mkdirSync(join(cwd, 'custom/conf'), { recursive: true });
    writeFileSync(join(cwd, 'custom/conf/app.ini'), installedSettings(port) + settings);
    await handOver(cwd);
    const env = { PATH: cwd + delimiter + process.env.PATH, HOME: cwd, GITEA_WORK_DIR: cwd, no_proxy: '*' };
    await run(...unprivileged('sh', ['-ec', `gitea migrate\n${commands}`]), { cwd, env });
    const ready = async () => (await fetch(`${origin}/api/healthz`)).ok;
    return startProgram(...unprivileged('gitea', ['web']), { cwd, env, ready });
  },

  async beginSignIn(page, origin) {
    await page.goto(`${origin}/user/login`);
    await page.getByRole('link', { name: 'Sign in with wallet' }).click();
  },

  async finishSignIn(page, origin) {
    await page.waitForURL(`${origin}/`);
    const get = (path) => page.request.get(origin + path, { maxRedirects: 0 });
    return {
      async user() {
        const answer = await get('/user/settings');
        return answer.status() === 303 ? undefined : /name="name" value="(\w+)"/.exec(await answer.text())[1];
      },
      isInGroup: async () => (await get('/-/admin/users')).ok(),
      async signOut() {
        await page.getByLabel('Profile and Settings').click();
        await page.getByText('Sign Out').click();
        await page.getByRole('link', { name: 'Sign In' }).waitFor();
      },
    };
  },
};
