import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installed, startProgram } from '../support/programs.ts';
import { run } from './commands.ts';
import type { WholeApp } from './whole-app.ts';

export const socialAuth: WholeApp = {
  preset: 'social-auth',
  group: 'staff',
  signsOutOfProvider: true,

  async launch({ cwd, port, printed: [settings, urls, template, commands] }) {
    // With no index, the printed pip command can only find that the package is there.
    const env = { PATH: installed('social-auth/bin') + delimiter + process.env.PATH, PIP_NO_INDEX: '1', no_proxy: '*' };
    await run('django-admin', ['startproject', 'fresh', '.'], { cwd, env });
    appendFileSync(join(cwd, 'fresh/settings.py'), settings);
    appendFileSync(join(cwd, 'fresh/urls.py'), urls);
    mkdirSync(join(cwd, 'templates'));
    writeFileSync(join(cwd, 'templates/wallet.html'), template);
    await run('sh', ['-ec', commands], { cwd, env });
    return startProgram('python', ['manage.py', 'runserver', '--noreload', String(port)], { cwd, env, ready: port });
  },

  async beginSignIn(page, origin) {
    await page.goto(origin);
    await page.getByRole('button', { name: 'Sign in' }).click();
  },

  async finishSignIn(page, origin) {
    await page.waitForURL(`${origin}/`);
    const home = async () => (await page.request.get(origin, { failOnStatusCode: true })).text();
    return {
      user: async () => /<b>(.+)<\/b>/.exec(await home())?.[1],
      isInGroup: async () => (await home()).includes('<li>staff</li>'),
      async signOut() {
        await page.getByRole('button', { name: 'Sign out' }).click();
        await page.waitForURL('**/logout?*');
        await page.getByRole('button', { name: 'Sign out' }).click();
        await page.waitForURL(`${origin}/`);
      },
    };
  },
};
