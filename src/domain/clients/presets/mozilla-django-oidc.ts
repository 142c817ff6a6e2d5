import { endpointUrl, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

export const mozillaDjangoOidc: Preset = {
  title: 'Django (mozilla-django-oidc)',
  kind: 'library',
  checked: { how: 'run', version: 'mozilla-django-oidc 5.0, on Django 5.2' },
  // It finds users by email alone, so each person needs one that never changes.
  options: { email: 'placeholder', pinEmail: true },
  callbackPath: '/oidc/callback/',

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const text = lines(
      `OIDC_RP_CLIENT_ID = ${quoted(client.id)}`,
      `OIDC_RP_CLIENT_SECRET = ${secret ? quoted(secret) : 'None'}`,
      `OIDC_RP_SCOPES = ${quoted(scopesOf(client).join(' '))}`,
      'OIDC_RP_SIGN_ALGO = "RS256"',
      'OIDC_USE_PKCE = True',
      `OIDC_OP_AUTHORIZATION_ENDPOINT = ${quoted(endpointUrl(issuer, 'authorization'))}`,
      `OIDC_OP_TOKEN_ENDPOINT = ${quoted(endpointUrl(issuer, 'token'))}`,
      `OIDC_OP_USER_ENDPOINT = ${quoted(endpointUrl(issuer, 'userinfo'))}`,
      `OIDC_OP_JWKS_ENDPOINT = ${quoted(endpointUrl(issuer, 'jwks'))}`,
      '',
      "# For an OIDC_OP_LOGOUT_URL_METHOD that ends the provider's session too",
      `OIDC_OP_LOGOUT_ENDPOINT = ${quoted(endpointUrl(issuer, 'end_session'))}`,
      'OIDC_STORE_ID_TOKEN = True',
    );
    return [{ file: 'settings.py', language: 'python', text }];
  },
};
