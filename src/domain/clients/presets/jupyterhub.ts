import { signOutUrl } from './app-urls.ts';
import { endpointUrl, firstRedirectUri, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

export const jupyterhub: Preset = {
  title: 'JupyterHub',
  kind: 'app',
  checked: { how: 'run', version: 'JupyterHub 6.1.1, with oauthenticator 17.4.0' },
  options: { username: 'short', email: 'omit', pinEmail: false, emptyGroups: true, strictLogout: true },
  callbackPath: '/hub/oauth_callback',
  notes: [
    '**Whoever signs in can run code on your servers.** Register the app with `--allowed-group`.',
    "JupyterHub knows people by their username alone, and `sub` is no valid name for a home folder. A short username never changes, and is never another person's. Do not change the app's `username` option once people have signed in.",
    'Groups are copied at each sign-in. Members of `jupyterhub-admins` are its admins.',
    'Signing out in JupyterHub goes on to the provider. It takes no logout tokens, so a ban stops the next sign-in and leaves the present session.',
    "No notebook server was started in the run. The default spawner needs a system user with each person's name.",
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const set = (name: string, value: string) => `c.GenericOAuthenticator.${name} = ${value}`;
    const text = lines(
      '# pip install oauthenticator',
      'c.JupyterHub.authenticator_class = "generic-oauth"',
      set('login_service', '"Wallet"'),
      set('client_id', quoted(client.id)),
      secret && set('client_secret', quoted(secret)),
      set('oauth_callback_url', quoted(firstRedirectUri(client))),
      set('authorize_url', quoted(endpointUrl(issuer, 'authorization'))),
      set('token_url', quoted(endpointUrl(issuer, 'token'))),
      set('userdata_url', quoted(endpointUrl(issuer, 'userinfo'))),
      set('logout_redirect_url', quoted(signOutUrl(registration))),
      set('scope', `[${scopesOf(client).map(quoted).join(', ')}]`),
      set('username_claim', '"preferred_username"'),
      set('manage_groups', 'True'),
      set('auth_state_groups_key', '"oauth_user.groups"'),
      set('admin_groups', '{"jupyterhub-admins"}'),
      '',
      '# The provider decides who gets in. Unless the app has an allowed group, anyone with a wallet can run code here.',
      set('allow_all', 'True'),
    );
    return [{ file: 'jupyterhub_config.py', language: 'python', text }];
  },
};
