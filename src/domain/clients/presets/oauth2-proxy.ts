import { firstRedirectUri, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

export const oauth2Proxy: Preset = {
  title: 'oauth2-proxy',
  kind: 'proxy',
  checked: { how: 'run', version: 'oauth2-proxy 7.15' },
  // It refuses a person with no email, and its allow-list and many of the apps behind it go by that email.
  options: { email: 'placeholder', pinEmail: true },
  callbackPath: '/oauth2/callback',

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const redirectUri = firstRedirectUri(client);
    const text = lines(
      '# Add your upstreams, and a cookie_secret of your own: openssl rand -hex 16',
      'provider = "oidc"',
      'provider_display_name = "Wallet"',
      `oidc_issuer_url = ${quoted(issuer)}`,
      `client_id = ${quoted(client.id)}`,
      secret ? `client_secret = ${quoted(secret)}` : 'client_secret_file = "/dev/null" # it insists on some secret',
      `redirect_url = ${quoted(redirectUri)}`,
      `scope = ${quoted(scopesOf(client).join(' '))}`,
      'code_challenge_method = "S256"',
      'insecure_oidc_skip_nonce = false',
      'email_domains = ["*"]',
      `whitelist_domains = [${quoted(new URL(issuer).host)}] # lets /oauth2/sign_out?rd= go on to the provider`,
      redirectUri.startsWith('http:') && 'cookie_secure = false # the redirect URL is plain http',
    );
    return [{ file: 'oauth2-proxy.cfg', language: 'toml', text }];
  },
};
