import { baseUrlOf } from './app-urls.ts';
import { firstRedirectUri, type Preset, secretOf } from './preset.ts';
import { lines } from './text.ts';

const CALLBACK = '/oauth2/oidc/callback';

export const miniflux: Preset = {
  title: 'Miniflux',
  kind: 'app',
  checked: { how: 'run', version: 'Miniflux 2.3.5' },
  options: { username: 'short', email: 'omit', pinEmail: false, emptyGroups: true, strictLogout: true },
  scopes: ['openid', 'profile', 'email'],
  callbackPath: CALLBACK,
  notes: [
    'Miniflux keys people on `sub`. It refuses a newcomer whose username is taken, and links nobody by name.',
    'It has no groups. With `--allowed-group`, someone who loses the group cannot sign in again.',
    'Signing out in Miniflux leaves the person signed in at the provider. It takes no logout tokens, so a ban stops the next sign-in and leaves the present session.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    // Its settings file has no quoting: a value is the rest of the line.
    const text = lines(
      `BASE_URL=${baseUrlOf(client, CALLBACK)}`,
      'OAUTH2_PROVIDER=oidc',
      'OAUTH2_OIDC_PROVIDER_NAME=Wallet',
      `OAUTH2_OIDC_DISCOVERY_ENDPOINT=${issuer}`,
      `OAUTH2_CLIENT_ID=${client.id}`,
      secret && `OAUTH2_CLIENT_SECRET=${secret}`,
      `OAUTH2_REDIRECT_URL=${firstRedirectUri(client)}`,
      'OAUTH2_USER_CREATION=1',
    );
    return [{ file: 'miniflux.conf', language: 'ini', text }];
  },
};
