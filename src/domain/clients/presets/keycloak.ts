import { authMethodOf, endpointUrl, namedGroupsOf, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines } from './text.ts';

const ALIAS = 'wallet-sso';

/** Puts a person into the group or takes them out of it, at each sign-in. */
function mapperFor(group: string) {
  return {
    name: `Group ${group}`,
    identityProviderAlias: ALIAS,
    identityProviderMapper: 'oidc-advanced-group-idp-mapper',
    config: { syncMode: 'FORCE', claims: JSON.stringify([{ key: 'groups', value: group }]), group: `/${group}` },
  };
}

export const keycloak: Preset = {
  title: 'Keycloak',
  kind: 'app',
  checked: { how: 'run', version: 'Keycloak 26.7.0' },
  options: {
    username: 'short',
    email: 'placeholder',
    pinEmail: true,
    emptyGroups: true,
    strictLogout: true,
    // Keycloak shows an error if its session has ended before the browser is back from signing out.
    delayLogoutToken: true,
    // Without both names, Keycloak stops each newcomer at a form.
    claims: { given_name: { from: 'preferred_username' }, family_name: { value: 'Wallet' } },
  },
  exampleUrl: 'https://keycloak.example.com/realms/main',
  callbackPath: `/broker/${ALIAS}/endpoint`,
  afterSignOutPath: `/broker/${ALIAS}/endpoint/logout_response`,
  backchannelLogoutPath: '/protocol/openid-connect/logout/backchannel-logout',
  notes: [
    "`--url` is the realm's URL. Keycloak then offers wallets beside its other ways to sign in.",
    'It keys people on `sub`. If a local user has the same name or email, its default flow makes the person prove that they own that user.',
    'Each group in `--allowed-group` and `--shown-group` becomes a Keycloak group, which the person joins or leaves at each sign-in.',
    "Signing out in Keycloak goes on to the provider. A ban, or a sign-out at the provider, ends Keycloak's session.",
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const groups = namedGroupsOf(client);
    const config = {
      issuer,
      authorizationUrl: endpointUrl(issuer, 'authorization'),
      tokenUrl: endpointUrl(issuer, 'token'),
      userInfoUrl: endpointUrl(issuer, 'userinfo'),
      logoutUrl: endpointUrl(issuer, 'end_session'),
      jwksUrl: endpointUrl(issuer, 'jwks'),
      useJwksUrl: 'true',
      validateSignature: 'true',
      clientId: client.id,
      clientSecret: secretOf(registration),
      clientAuthMethod: authMethodOf(client),
      defaultScope: scopesOf(client).join(' '),
      pkceEnabled: 'true',
      pkceMethod: 'S256',
      sendClientIdOnLogout: 'true',
      syncMode: 'IMPORT',
    };
    const resources = {
      ifResourceExists: 'SKIP',
      identityProviders: [{ alias: ALIAS, displayName: 'Wallet', providerId: 'oidc', enabled: true, config }],
      groups: groups.map((name) => ({ name, path: `/${name}` })),
      identityProviderMappers: groups.map(mapperFor),
    };
    const text = lines(JSON.stringify(resources, null, 2));
    return [{ file: 'Realm settings > Action > Partial import, with every box ticked', language: 'json', text }];
  },
};
