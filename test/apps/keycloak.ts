import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { decodeJwt } from 'jose';
import { installed, startProgram } from '../support/programs.ts';
import type { WholeApp } from './whole-app.ts';

const REALM = '/realms/main';
const OIDC = `${REALM}/protocol/openid-connect`;
/** Stands for an app that signs in through Keycloak. Any page that needs no sign-in will do. */
const homeAt = (origin) => `${origin}${REALM}/.well-known/openid-configuration`;
const APP = { client_id: 'app', client_secret: 'only-for-this-test' };
const ADMIN = { username: 'local-admin', password: 'only-for-this-test' };

const postForm = (url, form) => fetch(url, { method: 'POST', body: new URLSearchParams(form) });

function realmAt(origin) {
  const groups = {
    name: 'groups',
    protocol: 'openid-connect',
    protocolMapper: 'oidc-group-membership-mapper',
    config: { 'claim.name': 'groups', 'id.token.claim': 'true' },
  };
  const app = { clientId: APP.client_id, secret: APP.client_secret, redirectUris: [homeAt(origin)] };
  const attributes = { 'post.logout.redirect.uris': '+' };
  return { realm: 'main', enabled: true, clients: [{ ...app, attributes, protocolMappers: [groups] }] };
}

/** Makes the requests that the admin console makes. */
async function importInto(origin, resources) {
  const form = { grant_type: 'password', client_id: 'admin-cli', ...ADMIN };
  const tokens = await (await postForm(`${origin}/realms/master/protocol/openid-connect/token`, form)).json();
  const headers = { authorization: `Bearer ${tokens.access_token}`, 'content-type': 'application/json' };
  async function post(path, body) {
    const answer = await fetch(`${origin}/admin${path}`, { method: 'POST', headers, body });
    if (!answer.ok) throw new Error(`Keycloak answered ${answer.status} at ${path}: ${await answer.text()}`);
  }
  await post('/realms', JSON.stringify(realmAt(origin)));
  await post(`${REALM}/partialImport`, resources);
}

export const keycloak: WholeApp = {
  preset: 'keycloak',
  path: REALM,
  group: 'staff',
  signsOutOfProvider: true,

  async launch({ cwd, port, origin, printed }) {
    cpSync(installed('keycloak'), cwd, { recursive: true });
    const env = {
      KC_BOOTSTRAP_ADMIN_USERNAME: ADMIN.username,
      KC_BOOTSTRAP_ADMIN_PASSWORD: ADMIN.password,
      // It would look for SSSD on the machine's D-Bus.
      DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(cwd, 'no-bus')}`,
      // The first starts sooner. The second keeps it from asking DNS for the machine's name.
      JAVA_OPTS_APPEND: '-XX:TieredStopAtLevel=1 -Djdk.net.hosts.file=/etc/hosts',
    };
    // A local cache looks for no other servers.
    const args = ['start', '--optimized', '--cache=local', `--hostname=${origin}`, '--http-enabled=true'];
    args.push('--http-host=127.0.0.1', `--http-port=${port}`);
    const ready = async () => (await fetch(`${origin}/realms/master`)).ok;
    const running = await startProgram(join(cwd, 'bin/kc.sh'), args, { cwd, env, ready, timeoutMs: 600_000 });
    await importInto(origin, printed[0]).catch(async (error) => {
      await running.stop();
      throw error;
    });
    return running;
  },

  async beginSignIn(page, origin) {
    const query = { client_id: APP.client_id, redirect_uri: homeAt(origin), response_type: 'code', scope: 'openid' };
    await page.goto(`${origin}${OIDC}/auth?${new URLSearchParams(query)}`);
    await page.getByRole('link', { name: 'Wallet' }).click();
  },

  async finishSignIn(page, origin) {
    await page.waitForURL((url) => url.href.startsWith(`${homeAt(origin)}?`));
    const code = new URL(page.url()).searchParams.get('code');
    const form = { ...APP, grant_type: 'authorization_code', code, redirect_uri: homeAt(origin) };
    const tokens = await (await postForm(`${origin}${OIDC}/token`, form)).json();
    return {
      async user() {
        const headers = { authorization: `Bearer ${tokens.access_token}` };
        const answer = await fetch(`${origin}${OIDC}/userinfo`, { headers });
        return answer.status === 401 ? undefined : (await answer.json()).sub;
      },
      isInGroup: async () => JSON.stringify(decodeJwt(tokens.id_token).groups ?? []).includes('staff'),
      async signOut() {
        const query = { id_token_hint: tokens.id_token, post_logout_redirect_uri: homeAt(origin) };
        await page.goto(`${origin}${OIDC}/logout?${new URLSearchParams(query)}`);
        await page.waitForURL(homeAt(origin));
      },
    };
  },
};
