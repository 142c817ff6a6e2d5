import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { program, startProgram } from '../support/programs.ts';
import type { Launch, WholeApp } from './whole-app.ts';

const MODULES = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'headers', 'auth_openidc'];
const PAGE = '/members.txt';
const CALLBACK = '/redirect_uri';

const settingsFor = ({ cwd, port, origin, issuer, clientId, clientSecret }: Launch) => `
${MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
ServerName localhost
Listen 127.0.0.1:${port}
User #65534
Group #65534
PidFile apache.pid
ErrorLog "|/bin/cat"
DocumentRoot ${cwd}/site

OIDCProviderMetadataURL ${issuer}/.well-known/openid-configuration
OIDCClientID ${clientId}
OIDCClientSecret ${clientSecret}
OIDCRedirectURI ${origin}${CALLBACK}
OIDCCryptoPassphrase only-for-this-test
OIDCRemoteUserClaim sub
# Sessions outlive a restart, and no session ends by itself during a test.
OIDCCacheType file
OIDCCacheDir ${cwd}/cache
OIDCSessionInactivityTimeout 3600

<Location />
  AuthType openid-connect
  Require valid-user
  Header set X-User "expr=%{REMOTE_USER}"
  Header set Cache-Control no-store
</Location>
`;

export const modAuthOpenidc: WholeApp = {
  name: 'mod_auth_openidc',
  callbackPath: CALLBACK,
  backchannelLogoutPath: `${CALLBACK}?logout=backchannel`,

  launch(launch) {
    const { cwd, port } = launch;
    for (const folder of ['site', 'cache']) mkdirSync(join(cwd, folder), { recursive: true });
    // Started by root, Apache serves as another user.
    chmodSync(cwd, 0o755);
    chmodSync(join(cwd, 'cache'), 0o777);
    writeFileSync(join(cwd, 'site', PAGE), 'For members');
    writeFileSync(join(cwd, 'apache.conf'), settingsFor(launch));
    const args = ['-X', '-d', cwd, '-f', 'apache.conf'];
    return startProgram(program('apache2'), args, { cwd, env: { no_proxy: '*' }, ready: port });
  },

  async beginSignIn(page, origin) {
    await page.goto(origin + PAGE);
  },

  async finishSignIn(page, origin) {
    await page.waitForURL(origin + PAGE);
    return {
      async user() {
        // A request that does not accept HTML gets 401 in place of a redirect to the provider.
        const answer = await page.request.get(origin + PAGE, { headers: { accept: 'text/plain' }, maxRedirects: 0 });
        if (answer.ok()) return answer.headers()['x-user'];
        if (answer.status() !== 401) throw new Error(`Apache answered ${answer.status()}`);
      },
    };
  },
};
