import { baseUrlOf } from './app-urls.ts';
import { authMethodOf, type Preset, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

const CALLBACK = '/_synapse/client/oidc/callback';
const SCOPES = ['openid', 'profile'];

export const synapse: Preset = {
  title: 'Synapse (Matrix)',
  kind: 'app',
  checked: { how: 'run', version: 'Synapse 1.163.2' },
  options: { username: 'short', email: 'omit', pinEmail: false, emptyGroups: true, strictLogout: true },
  scopes: SCOPES,
  callbackPath: CALLBACK,
  backchannelLogoutPath: '/_synapse/client/oidc/backchannel_logout',
  notes: [
    'Synapse keys people on `sub`, and makes their Matrix id from the username at their first sign-in. Add `--username chosen` to let them pick it.',
    'It has no groups. With `--allowed-group`, someone who loses the group cannot sign in again.',
    'A ban, or a sign-out at the provider, ends the session in Synapse. Signing out in a Matrix client leaves the person signed in at the provider.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const text = lines(
      `public_baseurl: ${quoted(`${baseUrlOf(client, CALLBACK)}/`)}`,
      'oidc_providers:',
      '  - idp_id: wallet',
      '    idp_name: Wallet',
      `    issuer: ${quoted(issuer)}`,
      issuer.startsWith('http:') && '    skip_verification: true # allows plain http; tokens are still verified',
      `    client_id: ${quoted(client.id)}`,
      secret && `    client_secret: ${quoted(secret)}`,
      `    client_auth_method: ${authMethodOf(client)}`,
      '    pkce_method: always',
      `    scopes: [${SCOPES.join(', ')}]`,
      '    allow_existing_users: false',
      '    backchannel_logout_enabled: true',
      '    user_mapping_provider:',
      '      config:',
      '        localpart_template: "{{ user.preferred_username }}"',
      '        display_name_template: "{{ user.name }}"',
    );
    return [{ file: 'homeserver.yaml', language: 'yaml', text }];
  },
};
