import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installed, startProgram } from '../support/programs.ts';
import { handOver, run, unprivileged } from './commands.ts';
import type { WholeApp } from './whole-app.ts';

const POSTGRES = '/usr/lib/postgresql';

/** It listens only on a socket in `cwd`. */
async function startPostgres(cwd) {
  const bin = join(POSTGRES, readdirSync(POSTGRES).at(-1), 'bin');
  await handOver(cwd);
  await run(...unprivileged(join(bin, 'initdb'), ['-D', 'db', '-U', 'postgres', '--no-sync', '--no-locale']), { cwd });
  const args = ['-D', 'db', '-k', cwd, '-h', '', '-F'];
  return startProgram(...unprivileged(join(bin, 'postgres'), args), { cwd, ready: /ready to accept connections/ });
}

export const miniflux: WholeApp = {
  preset: 'miniflux',
  signsOutOfProvider: false,

  async launch({ cwd, port, printed }) {
    const path = installed('miniflux/miniflux.app');
    writeFileSync(join(cwd, 'miniflux.conf'), printed[0]);
    const env = {
      DATABASE_URL: `host=${cwd} user=postgres dbname=postgres sslmode=disable`,
      LISTEN_ADDR: `127.0.0.1:${port}`,
      // Vitest sets this variable, which would override the file.
      BASE_URL: undefined,
      RUN_MIGRATIONS: '1',
      DISABLE_SCHEDULER_SERVICE: '1',
      no_proxy: '*',
    };
    const postgres = await startPostgres(cwd);
    const app = await startProgram(path, ['-c', 'miniflux.conf'], { cwd, env, ready: port }).catch(async (error) => {
      await postgres.stop();
      throw error;
    });
    return { ...app, stop: () => app.stop().then(() => postgres.stop()) };
  },

  async beginSignIn(page, origin) {
    await page.goto(origin);
    await page.getByRole('link', { name: 'Sign in with Wallet' }).click();
  },

  async finishSignIn(page, origin) {
    await page.waitForURL(`${origin}/unread`);
    return {
      async user() {
        const answer = await page.request.get(`${origin}/unread`, { maxRedirects: 0 });
        return answer.status() === 302 ? undefined : /Logged in as (\w+)/.exec(await answer.text())[1];
      },
      async signOut() {
        await page.getByRole('button', { name: 'Logout' }).click();
        await page.getByRole('link', { name: 'Sign in with Wallet' }).waitFor();
      },
    };
  },
};
