import { endpointUrl, type Preset, secretOf } from './preset.ts';
import { lines, singleQuoted } from './text.ts';

const SCOPES = ['openid', 'profile', 'email'];

export const wordpress: Preset = {
  title: 'WordPress',
  kind: 'app',
  checked: {
    how: 'read',
    version: 'OpenID Connect Generic Client 3.10.3, and its later token check at commit 0ef442c0',
  },
  options: { username: 'short', email: 'placeholder', pinEmail: true, emptyGroups: true, strictLogout: true },
  scopes: SCOPES,
  callbackPath: '/wp-admin/admin-ajax.php?action=openid-connect-authorize',
  notes: [
    "The plugin keys people on `sub`, and linking by name or email is turned off. A newcomer gets WordPress's default role.",
    'The text passed the whole-app checks once, on WordPress 6.1.17 from Debian with the plugin at commit 127f626. No test repeats that, since neither Debian nor a registry that the tests use has the plugin.',
    "A sign-in must end within 3 minutes. If people need longer in their wallet, raise the state time limit on the plugin's settings page.",
    'Later versions check the ID token against the JWKS URL and the issuer, and reach a provider on a private address only with their setting `allow_internal_idp`.',
    'It has no groups, and takes no logout tokens. A ban, or the loss of an allowed group, stops the next sign-in and leaves the present session. Signing out in WordPress goes on to the provider.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const define = (name: string, value: string) => `define('OIDC_${name}', ${singleQuoted(value)});`;
    const text = lines(
      '<?php',
      '// Needs the plugin: wp plugin install daggerhart-openid-connect-generic --activate',
      define('CLIENT_ID', client.id),
      secret && define('CLIENT_SECRET', secret),
      define('CLIENT_SCOPE', SCOPES.join(' ')),
      define('ENDPOINT_LOGIN_URL', endpointUrl(issuer, 'authorization')),
      define('ENDPOINT_TOKEN_URL', endpointUrl(issuer, 'token')),
      define('ENDPOINT_USERINFO_URL', endpointUrl(issuer, 'userinfo')),
      define('ENDPOINT_LOGOUT_URL', endpointUrl(issuer, 'end_session')),
      define('ENDPOINT_JWKS_URL', endpointUrl(issuer, 'jwks')),
      define('ISSUER', issuer),
      "define('OIDC_CREATE_IF_DOES_NOT_EXIST', 1);",
      "define('OIDC_LINK_EXISTING_USERS', 0);",
      '',
      '// The provider returns only to a registered address after a sign-out.',
      `add_filter('logout_redirect', fn () => ${singleQuoted(client.postLogoutRedirectUris[0] ?? '/')});`,
    );
    return [{ file: 'wp-content/mu-plugins/wallet-sso.php', language: 'php', text }];
  },
};
