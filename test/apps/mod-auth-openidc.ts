import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { program, startProgram } from '../support/programs.ts';
import type { Launch, WholeApp } from './whole-app.ts';

const MODULES = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'headers', 'auth_openidc'];
const PAGE = '/members.txt';
const STAFF_PAGE = '/staff';

const settingsFor = ({ cwd, port, printed }: Launch) => `
${MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
ServerName localhost
Listen 127.0.0.1:${port}
User #65534
Group #65534
PidFile apache.pid
ErrorLog "|/bin/cat"
DocumentRoot ${cwd}/site

${printed[0]}
# Sessions outlive a restart, and no session ends by itself during a test.
OIDCCryptoPassphrase only-for-this-test
OIDCCacheType file
OIDCCacheDir ${cwd}/cache
OIDCSessionInactivityTimeout 3600
Header set X-User "expr=%{REMOTE_USER}"
Header set Cache-Control no-store
`;

export const modAuthOpenidc: WholeApp = {
  preset: 'mod-auth-openidc',
  group: 'staff',
  signsOutOfProvider: true,

  launch(launch) {
    const { cwd, port } = launch;
    for (const folder of ['site', 'cache']) mkdirSync(join(cwd, folder), { recursive: true });
    // Started by root, Apache serves as another user.
    chmodSync(cwd, 0o755);
    chmodSync(join(cwd, 'cache'), 0o777);
    for (const page of [PAGE, STAFF_PAGE]) writeFileSync(join(cwd, 'site', page), 'Hello');
    writeFileSync(join(cwd, 'apache.conf'), settingsFor(launch));
    const args = ['-X', '-d', cwd, '-f', 'apache.conf'];
    return startProgram(program('apache2'), args, { cwd, env: { no_proxy: '*' }, ready: port });
  },

  async beginSignIn(page, origin) {
    await page.goto(origin + PAGE);
  },

  async finishSignIn(page, origin, printed) {
    await page.waitForURL(origin + PAGE);
    async function get(path) {
      // A request that does not accept HTML gets 401 in place of a redirect to the provider.
      const answer = await page.request.get(origin + path, { headers: { accept: 'text/plain' }, maxRedirects: 0 });
      if (![200, 401, 403].includes(answer.status())) throw new Error(`Apache answered ${answer.status()}`);
      return answer.ok() ? answer : undefined;
    }
    return {
      user: async () => (await get(PAGE))?.headers()['x-user'],
      isInGroup: async () => Boolean(await get(STAFF_PAGE)),
      async signOut() {
        await page.goto(/link to (\S+)/.exec(printed[0])[1]);
        // Its front page needs a sign-in too.
        await page.getByRole('button', { name: 'MetaMask' }).waitFor();
      },
    };
  },
};
