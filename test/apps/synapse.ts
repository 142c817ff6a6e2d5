import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { installed, startProgram } from '../support/programs.ts';
import type { Launch, WholeApp } from './whole-app.ts';

const API = '/_matrix/client/v3';
/** Stands for the Matrix client, to which Synapse hands a login token. */
const CLIENT_PAGE = '/_matrix/client/versions';

function serverSettings({ cwd, port, origin }: Launch) {
  const unlimited = { per_second: 1000, burst_count: 1000 };
  return {
    server_name: 'localhost',
    listeners: [{ port, bind_addresses: ['127.0.0.1'], type: 'http', resources: [{ names: ['client'] }] }],
    database: { name: 'sqlite3', args: { database: join(cwd, 'homeserver.db') } },
    media_store_path: join(cwd, 'media'),
    signing_key: `ed25519 test ${'A'.repeat(43)}`,
    macaroon_secret_key: 'only for this test',
    rc_login: { address: unlimited, account: unlimited },

    report_stats: false,
    trusted_key_servers: [],
    federation_domain_whitelist: [],
    send_federation: false,

    sso: { client_whitelist: [origin + CLIENT_PAGE] },
  };
}

export const synapse: WholeApp = {
  preset: 'synapse',
  signsOutOfProvider: false,

  launch(launch) {
    const { cwd, origin, printed } = launch;
    writeFileSync(join(cwd, 'homeserver.yaml'), stringify(serverSettings(launch)) + printed[0]);
    const args = ['-m', 'synapse.app.homeserver', '--config-path', 'homeserver.yaml'];
    const ready = async () => (await fetch(`${origin}/health`)).ok;
    return startProgram(installed('synapse/bin/python'), args, { cwd, env: { no_proxy: '*' }, ready });
  },

  async beginSignIn(page, origin) {
    await page.goto(`${origin}${API}/login/sso/redirect?redirectUrl=${encodeURIComponent(origin + CLIENT_PAGE)}`);
  },

  async finishSignIn(page, origin) {
    await page.waitForURL(`${origin}${CLIENT_PAGE}?*`);
    const token = new URL(page.url()).searchParams.get('loginToken');
    const login = await page.request.post(`${origin}${API}/login`, {
      data: { type: 'm.login.token', token },
      failOnStatusCode: true,
    });
    const headers = { authorization: `Bearer ${(await login.json()).access_token}` };
    return {
      async user() {
        const { user_id, errcode } = await (await fetch(`${origin}${API}/account/whoami`, { headers })).json();
        if (user_id || errcode === 'M_UNKNOWN_TOKEN') return user_id;
        throw new Error(`Synapse answered ${errcode}`);
      },
      async signOut() {
        await page.request.post(`${origin}${API}/logout`, { headers, failOnStatusCode: true });
      },
    };
  },
};
