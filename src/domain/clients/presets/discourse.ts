import { discoveryUrl, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

export const discourse: Preset = {
  title: 'Discourse',
  kind: 'app',
  checked: { how: 'read', version: "Discourse's OpenID Connect plugin, at commit 035fdb07" },
  options: {
    username: 'short',
    email: 'placeholder',
    placeholderVerified: true,
    pinEmail: false,
    emptyGroups: true,
    strictLogout: true,
  },
  callbackPath: '/auth/oidc/callback',
  notes: [
    'Discourse keys people on `sub`, and matching by email is turned off. A real email replaces the placeholder once the person has one.',
    "Tie a Discourse group to one of the provider's in its membership settings. Older versions of the plugin have no setting for groups.",
    'It reaches a provider on a private address only if its host is in the site setting `allowed_internal_hosts`.',
    'Signing out in Discourse goes on to the provider. It takes no logout tokens, so a ban stops the next sign-in and leaves the present session.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const [afterSignOut] = client.postLogoutRedirectUris;
    const set = (name: string, value: string) => `  DISCOURSE_OPENID_CONNECT_${name}: ${value}`;
    const text = lines(
      'env:',
      set('ENABLED', 'true'),
      set('DISCOVERY_DOCUMENT', quoted(discoveryUrl(issuer))),
      set('CLIENT_ID', quoted(client.id)),
      secret && set('CLIENT_SECRET', quoted(secret)),
      set('AUTHORIZE_SCOPE', quoted(scopesOf(client).join(' '))),
      set('USE_PKCE', 'true'),
      set('MATCH_BY_EMAIL', 'false'),
      set('OVERRIDES_EMAIL', 'true'),
      set('GROUPS_CLAIM', 'groups'),
      set('RP_INITIATED_LOGOUT', 'true'),
      afterSignOut && set('RP_INITIATED_LOGOUT_REDIRECT', quoted(afterSignOut)),
    );
    return [{ file: 'containers/app.yml, before you rebuild', language: 'yaml', text }];
  },
};
