import { authMethodOf, callbackOf, discoveryUrl, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

export const djangoAllauth: Preset = {
  title: 'Django (django-allauth)',
  kind: 'library',
  checked: { how: 'run', version: 'django-allauth 65.21, on Django 5.2' },
  // It keys users on sub and needs no email. Given a placeholder, it would try to send a confirmation mail there.
  options: { email: 'omit', pinEmail: false },
  callbackPath: '/accounts/oidc/wallet-sso/login/callback/',

  settings(registration) {
    const { issuer, client } = registration;
    const { providerId } = callbackOf(client, /\/([\w-]+)\/login\/callback\/$/);
    const text = lines(
      '# Needs "allauth.socialaccount.providers.openid_connect" in INSTALLED_APPS.',
      'SOCIALACCOUNT_PROVIDERS = {',
      '    "openid_connect": {',
      '        "APPS": [',
      '            {',
      `                "provider_id": ${quoted(providerId)},`,
      '                "name": "Wallet",',
      `                "client_id": ${quoted(client.id)},`,
      `                "secret": ${quoted(secretOf(registration) ?? '')},`,
      '                "settings": {',
      `                    "server_url": ${quoted(discoveryUrl(issuer))},`,
      `                    "scope": [${scopesOf(client).map(quoted).join(', ')}],`,
      `                    "token_auth_method": ${quoted(authMethodOf(client))},`,
      '                    "oauth_pkce_enabled": True,',
      '                },',
      '            },',
      '        ],',
      '    },',
      '}',
    );
    return [{ file: 'settings.py', language: 'python', text }];
  },
};
