import { authMethodOf, firstRedirectUri, type Preset, secretOf } from './preset.ts';
import { lines, shellQuoted } from './text.ts';

const SCOPES = ['openid', 'profile', 'email'];

export const mastodon: Preset = {
  title: 'Mastodon',
  kind: 'app',
  checked: { how: 'read', version: 'Mastodon: its settings at commit 30858071, and its sign-up at 04c259a8' },
  // No strictLogout: Ruby's client signs out without saying who it is.
  options: { username: 'short', email: 'placeholder', placeholderVerified: true, pinEmail: true, emptyGroups: true },
  scopes: SCOPES,
  callbackPath: '/auth/auth/openid_connect/callback',
  notes: [
    "Mastodon makes the handle from the claim that it keys people on, so that claim is the username and not `sub`. A short username never changes, and is never another person's. Add `--username chosen` to let people pick it. Do not change that option once people have signed in.",
    'It links by email only if `ALLOW_UNSAFE_AUTH_PROVIDER_REATTACH` is true. The provider must be on https.',
    'Signing out in Mastodon goes on to the provider only with `OMNIAUTH_ONLY=true`, which also turns off signing in with a password.',
    'It has no groups, and takes no logout tokens. A ban, or the loss of an allowed group, stops the next sign-in and leaves the present session.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const [afterSignOut] = client.postLogoutRedirectUris;
    const text = lines(
      'OIDC_ENABLED=true',
      'OIDC_DISPLAY_NAME=Wallet',
      `OIDC_ISSUER=${shellQuoted(issuer)}`,
      'OIDC_DISCOVERY=true',
      `OIDC_CLIENT_ID=${client.id}`,
      secret && `OIDC_CLIENT_SECRET=${shellQuoted(secret)}`,
      `OIDC_CLIENT_AUTH_METHOD=${authMethodOf(client)}`,
      `OIDC_REDIRECT_URI=${shellQuoted(firstRedirectUri(client))}`,
      afterSignOut && `OIDC_IDP_LOGOUT_REDIRECT_URI=${shellQuoted(afterSignOut)}`,
      `OIDC_SCOPE=${SCOPES.join(',')}`,
      'OIDC_USE_PKCE=true',
      'OIDC_UID_FIELD=preferred_username',
      'ALLOW_UNSAFE_AUTH_PROVIDER_REATTACH=false',
    );
    return [{ file: '.env.production', language: 'dotenv', text }];
  },
};
