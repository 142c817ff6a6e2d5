import { authMethodOf, callbackOf, endpointUrl, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, singleQuoted } from './text.ts';

function endpointOptions(issuer: string): string[] {
  return [
    `      authorization_endpoint: ${singleQuoted(endpointUrl(issuer, 'authorization'))},`,
    `      token_endpoint: ${singleQuoted(endpointUrl(issuer, 'token'))},`,
    `      userinfo_endpoint: ${singleQuoted(endpointUrl(issuer, 'userinfo'))},`,
    `      jwks_uri: ${singleQuoted(endpointUrl(issuer, 'jwks'))},`,
    `      end_session_endpoint: ${singleQuoted(endpointUrl(issuer, 'end_session'))},`,
    // The gem fills an endpoint's missing port from this option, whose default is 443.
    `      port: ${new URL(issuer).port || 80},`,
  ];
}

export const omniauth: Preset = {
  title: 'Rails (omniauth_openid_connect)',
  kind: 'library',
  checked: { how: 'run', version: "GitLab's fork 0.10, on Rails 6.1, both from Debian 12" },
  options: { pinEmail: false },
  callbackPath: '/auth/wallet-sso/callback',
  notes: ['The release on RubyGems was not run.'],

  settings(registration) {
    const { issuer, client } = registration;
    const { uri, providerId } = callbackOf(client, /\/([\w-]+)\/callback$/);
    const secret = secretOf(registration);
    const [afterSignOut] = client.postLogoutRedirectUris;
    const canDiscover = issuer.startsWith('https:');
    const text = lines(
      'Rails.application.config.middleware.use OmniAuth::Builder do',
      '  provider :openid_connect,',
      `    name: ${singleQuoted(providerId)},`,
      `    issuer: ${singleQuoted(issuer)},`,
      canDiscover ? '    discovery: true,' : "    discovery: false, # Ruby's discovery insists on https",
      `    scope: %i[${scopesOf(client).join(' ')}],`,
      client.public ? "    pkce: true, # GitLab's fork of the gem has no PKCE, and needs a secret" : '    pkce: true,',
      `    client_auth_method: :${authMethodOf(client)},`,
      afterSignOut && `    post_logout_redirect_uri: ${singleQuoted(afterSignOut)},`,
      '    client_options: {',
      `      identifier: ${singleQuoted(client.id)},`,
      secret && `      secret: ${singleQuoted(secret)},`,
      `      redirect_uri: ${singleQuoted(uri)},`,
      ...(canDiscover ? [] : endpointOptions(issuer)),
      '    }',
      'end',
    );
    return [{ file: 'config/initializers/omniauth.rb', language: 'ruby', text }];
  },
};
