import { discoveryUrl, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, shellQuoted } from './text.ts';

export const nextcloud: Preset = {
  title: 'Nextcloud',
  kind: 'app',
  checked: { how: 'read', version: 'user_oidc 8.11.0-dev, at commit 46ae8fd' },
  options: { username: 'short', email: 'omit', pinEmail: false, emptyGroups: true, strictLogout: true },
  callbackPath: '/apps/user_oidc/code',
  backchannelLogoutPath: '/apps/user_oidc/backchannel-logout/Wallet',
  notes: [
    'Nextcloud keys people on a hash of `sub`, and taking over a local user is turned off. It needs https. If its URLs have `/index.php` in them, end `--url` with that.',
    "Groups are copied at each sign-in, and the person is taken out of any other Nextcloud group, `admin` included. So keep a local admin. A copied group's id is a hash, and it is never Nextcloud's own `admin`.",
    'Do not add `--group-whitelist-regex`. It is matched against that hash when a person is to leave a group, so a lost group would stay.',
    'It reaches a provider on a private address only with its setting `allow_local_remote_servers`.',
    'Signing out in Nextcloud goes on to the provider. It takes logout tokens, so a ban ends its session.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const [afterSignOut] = client.postLogoutRedirectUris;
    const text = lines(
      'php occ app:install user_oidc',
      'php occ config:system:set user_oidc soft_auto_provision --type=boolean --value=false',
      'php occ user_oidc:provider Wallet \\',
      `  --discoveryuri=${shellQuoted(discoveryUrl(issuer))} \\`,
      `  --clientid=${shellQuoted(client.id)}${secret ? ` --clientsecret=${shellQuoted(secret)}` : ''} \\`,
      afterSignOut && `  --postlogouturi=${shellQuoted(afterSignOut)} \\`,
      `  --scope=${shellQuoted(scopesOf(client).join(' '))} --mapping-uid=sub --unique-uid=1 \\`,
      '  --group-provisioning=1 --send-id-token-hint=1',
    );
    return [{ file: "a shell in Nextcloud's folder, as the web server's user", language: 'sh', text }];
  },
};
