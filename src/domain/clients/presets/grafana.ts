import { baseUrlOf, signOutUrl } from './app-urls.ts';
import { endpointUrl, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines } from './text.ts';

const CALLBACK = '/login/generic_oauth';

/** In Grafana's ini file, # and ; start a comment anywhere but in triple quotes. */
const iniValue = (value: string) => (/[#;"'`\\\s]/.test(value) ? `"""${value}"""` : value);

export const grafana: Preset = {
  title: 'Grafana',
  kind: 'app',
  checked: { how: 'read', version: "Grafana's generic OAuth connector, at commit 09d6a32d" },
  options: {
    username: 'short',
    email: 'placeholder',
    pinEmail: false,
    emptyGroups: true,
    strictLogout: true,
    claims: { role: { byGroup: { 'grafana-admins': 'Admin', 'grafana-editors': 'Editor' }, value: 'Viewer' } },
  },
  callbackPath: CALLBACK,
  afterSignOutPath: '/login',
  notes: [
    'Grafana keys people on `sub`, and finding them by email is turned off.',
    'The `role` claim sets the role at each sign-in. Everyone else is a Viewer, who can query your data sources, so register the app with `--allowed-group`.',
    'Signing out in Grafana goes on to the provider. It takes no logout tokens.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const text = lines(
      '[server]',
      `root_url = ${iniValue(`${baseUrlOf(client, CALLBACK)}/`)}`,
      '',
      '[auth]',
      'oauth_allow_insecure_email_lookup = false',
      '',
      '[auth.generic_oauth]',
      'enabled = true',
      'name = Wallet',
      `client_id = ${client.id}`,
      secret && `client_secret = ${iniValue(secret)}`,
      `scopes = ${scopesOf(client).join(' ')}`,
      `auth_url = ${endpointUrl(issuer, 'authorization')}`,
      `token_url = ${endpointUrl(issuer, 'token')}`,
      `api_url = ${endpointUrl(issuer, 'userinfo')}`,
      `signout_redirect_url = ${signOutUrl(registration)}`,
      'use_pkce = true',
      'allow_sign_up = true',
      'login_attribute_path = preferred_username',
      'groups_attribute_path = groups',
      'role_attribute_path = role',
      'role_attribute_strict = true',
    );
    return [{ file: 'grafana.ini', language: 'ini', text }];
  },
};
