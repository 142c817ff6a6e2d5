import { baseUrlOf } from './app-urls.ts';
import { type Preset, secretOf } from './preset.ts';
import { lines, shellQuoted } from './text.ts';

const CALLBACK = '/identity/connect/oidc-signin';
/** It adds `openid` by itself. */
const MORE_SCOPES = ['profile', 'email', 'offline_access'];

export const vaultwarden: Preset = {
  title: 'Vaultwarden',
  kind: 'app',
  checked: { how: 'read', version: 'Vaultwarden 1.37.2' },
  options: {
    username: 'short',
    email: 'placeholder',
    placeholderVerified: true,
    pinEmail: true,
    emptyGroups: true,
    strictLogout: true,
  },
  scopes: ['openid', ...MORE_SCOPES],
  callbackPath: CALLBACK,
  notes: [
    'Vaultwarden keys people on `sub`. Linking by email to an account that has a vault is turned off. An invitation still goes to whoever has verified that email.',
    'Each person still sets a master password. Its mail does not reach a placeholder, so add `--email require` if you rely on invitations or codes by mail.',
    'It has no groups, and takes no logout tokens. It renews its session with the refresh token, so a ban or the loss of an allowed group ends the session within `accessTokenTtl`.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const text = lines(
      `DOMAIN=${shellQuoted(baseUrlOf(client, CALLBACK))}`,
      'SSO_ENABLED=true',
      `SSO_AUTHORITY=${shellQuoted(issuer)}`,
      `SSO_CLIENT_ID=${client.id}`,
      secret && `SSO_CLIENT_SECRET=${shellQuoted(secret)}`,
      `SSO_SCOPES=${shellQuoted(MORE_SCOPES.join(' '))}`,
      'SSO_PKCE=true',
      'SSO_SIGNUPS_MATCH_EMAIL=false',
    );
    return [{ file: '.env', language: 'dotenv', text }];
  },
};
