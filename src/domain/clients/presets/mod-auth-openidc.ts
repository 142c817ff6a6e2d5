import { authMethodOf, discoveryUrl, firstRedirectUri, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

const CALLBACK = '/redirect_uri';

export const modAuthOpenidc: Preset = {
  title: 'Apache (mod_auth_openidc)',
  kind: 'proxy',
  checked: { how: 'run', version: 'mod_auth_openidc 2.4.12, on Apache 2.4, both from Debian 12' },
  options: { username: 'short', pinEmail: false, emptyGroups: true, strictLogout: true },
  callbackPath: CALLBACK,
  backchannelLogoutPath: `${CALLBACK}?logout=backchannel`,
  notes: [
    '`REMOTE_USER` is the `sub`. Each claim is in the environment too, such as `OIDC_CLAIM_wallet_address`.',
    'Groups are read at each sign-in.',
    "The sign-out link goes on to the provider. A ban, or a sign-out at the provider, ends Apache's session.",
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const redirectUri = firstRedirectUri(client);
    const text = lines(
      '# Needs the module: apt install libapache2-mod-auth-openidc',
      `OIDCProviderMetadataURL ${discoveryUrl(issuer)}`,
      `OIDCClientID ${client.id}`,
      secret && `OIDCClientSecret ${quoted(secret)}`,
      `OIDCProviderTokenEndpointAuth ${authMethodOf(client)}`,
      `OIDCRedirectURI ${redirectUri}`,
      `OIDCScope ${quoted(scopesOf(client).join(' '))}`,
      'OIDCPKCEMethod S256',
      'OIDCRemoteUserClaim sub',
      '# A new one at each start, which ends all sessions. Write a fixed one to keep them, or for several servers.',
      'OIDCCryptoPassphrase "exec:/usr/bin/openssl rand -hex 32"',
      '',
      `# To sign out, link to ${redirectUri}?logout=${encodeURIComponent(client.postLogoutRedirectUris[0] ?? '')}`,
      '<Location />',
      '  AuthType openid-connect',
      '  Require valid-user',
      '</Location>',
      '',
      '# A part of the site for one group',
      '<Location /staff>',
      '  Require claim groups:staff',
      '</Location>',
    );
    return [{ file: "the site's configuration", language: 'apache', text }];
  },
};
