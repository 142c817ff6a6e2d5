import { baseUrlOf } from './app-urls.ts';
import { discoveryUrl, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, shellQuoted } from './text.ts';

const CALLBACK = '/user/oauth2/wallet/callback';

export const gitea: Preset = {
  title: 'Gitea and Forgejo',
  kind: 'app',
  checked: { how: 'run', version: 'Gitea 1.25.5' },
  options: { username: 'short', email: 'placeholder', pinEmail: true, emptyGroups: true, strictLogout: true },
  callbackPath: CALLBACK,
  notes: [
    'Gitea keys people on `sub`. Linking to an account with the same name or email is turned off.',
    'Members of `gitea-admins` are its admins, and this is checked at each sign-in. To put groups into teams, add `--group-team-map` and `--group-team-map-removal` to the last command.',
    'Signing out in Gitea leaves the person signed in at the provider. It takes no logout tokens, so a ban stops the next sign-in and leaves the present session, access tokens and SSH keys.',
    'For Forgejo, a fork of Gitea, write `forgejo` for `gitea` in the commands. Forgejo was not run. Its `add-oauth` command, read in a mirror at commit 9cc7dcbf, has the same flags.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const ini = lines(
      '[server]',
      `ROOT_URL = ${baseUrlOf(client, CALLBACK)}/`,
      '',
      '[oauth2_client]',
      'ENABLE_AUTO_REGISTRATION = true',
      'USERNAME = nickname ; which falls back to preferred_username',
      'ACCOUNT_LINKING = disabled',
      'REGISTER_EMAIL_CONFIRM = false',
    );
    const commands = lines(
      '# Skip this one if Gitea has an admin. With no user yet, the first person to sign in would become one.',
      'gitea admin user create --admin --username local-admin --email local-admin@example.invalid --random-password',
      '',
      'gitea admin auth add-oauth --name wallet --provider openidConnect \\',
      `  --auto-discover-url ${shellQuoted(discoveryUrl(issuer))} \\`,
      `  --key ${shellQuoted(client.id)}${secret ? ` --secret=${shellQuoted(secret)}` : ''} \\`,
      `  --scopes ${scopesOf(client).join(',')} --group-claim-name groups --admin-group gitea-admins`,
    );
    return [
      { file: 'app.ini', language: 'ini', text: ini },
      { file: "a shell, as Gitea's user, before you restart it", language: 'sh', text: commands },
    ];
  },
};
