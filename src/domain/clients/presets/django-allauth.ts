import { signOutUrl } from './app-urls.ts';
import { GROUPS_NOTE, groupsSetting, pageSnippet, SYNC_GROUPS, urlsSnippet } from './django.ts';
import {
  authMethodOf,
  callbackOf,
  discoveryUrl,
  type Preset,
  type Registration,
  scopesOf,
  secretOf,
} from './preset.ts';
import { lines, quoted } from './text.ts';

const COMMANDS = lines('pip install "django-allauth[socialaccount]"', 'python manage.py migrate');

/** It refers to nothing else, since 1.0.0 printed it alone. */
function providerSettings(registration: Registration, providerId: string): string {
  const { issuer, client } = registration;
  return lines(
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
}

function projectSettings(registration: Registration): string {
  return lines(
    'INSTALLED_APPS += [',
    '    "allauth",',
    '    "allauth.account",',
    '    "allauth.socialaccount",',
    '    "allauth.socialaccount.providers.openid_connect",',
    ']',
    'MIDDLEWARE += ["allauth.account.middleware.AccountMiddleware"]',
    'TEMPLATES[0]["DIRS"] += [BASE_DIR / "templates"]',
    'AUTHENTICATION_BACKENDS = [',
    '    "django.contrib.auth.backends.ModelBackend",',
    '    "allauth.account.auth_backends.AuthenticationBackend",',
    ']',
    'SOCIALACCOUNT_ADAPTER = "wallet_sso.adapter.Adapter"',
    'SOCIALACCOUNT_ONLY = True  # No sign-up with a password',
    'ACCOUNT_EMAIL_VERIFICATION = "none"',
    'LOGIN_REDIRECT_URL = "/"',
    `ACCOUNT_LOGOUT_REDIRECT_URL = ${quoted(signOutUrl(registration))}`,
    groupsSetting(registration.client),
  );
}

function adapter(providerId: string): string {
  return lines(
    'from allauth.socialaccount.adapter import DefaultSocialAccountAdapter',
    'from django.conf import settings',
    'from django.contrib.auth.models import Group',
    '',
    '',
    'class Adapter(DefaultSocialAccountAdapter):',
    '    def pre_social_login(self, request, sociallogin):',
    '        if sociallogin.is_existing:',
    '            self.update_user(sociallogin.user, sociallogin.account)',
    '',
    '    def save_user(self, request, sociallogin, form=None):',
    '        user = super().save_user(request, sociallogin, form)',
    '        self.update_user(user, sociallogin.account)',
    '        return user',
    '',
    '    def update_user(self, user, account):',
    `        if account.provider == ${quoted(providerId)}:`,
    '            sync_groups(user, account.extra_data["userinfo"])',
    '',
    '',
    SYNC_GROUPS.trimEnd(),
  );
}

export const djangoAllauth: Preset = {
  title: 'Django (django-allauth)',
  kind: 'library',
  checked: { how: 'run', version: 'django-allauth 65.21, on Django 5.2' },
  // It keys users on sub and needs no email. Given a placeholder, it would try to send a confirmation mail there.
  options: { email: 'omit', pinEmail: false },
  callbackPath: '/accounts/oidc/wallet-sso/login/callback/',
  notes: [
    'The text is all that a project fresh from `django-admin startproject` needs. `wallet_sso/` and `templates/` are new folders beside `manage.py`. A site that already uses allauth needs only the first block.',
    'It keys people on `sub`. Leave `SOCIALACCOUNT_EMAIL_AUTHENTICATION` off.',
    GROUPS_NOTE,
    'Signing out goes on to the provider. It takes no logout tokens, so a ban stops the next sign-in and leaves the present session.',
  ],

  settings(registration) {
    const { providerId } = callbackOf(registration.client, /\/([\w-]+)\/login\/callback\/$/);
    const action = `{% url 'openid_connect_login' '${providerId}' %}`;
    const signIn = `<form method="post" action="${action}">{% csrf_token %}<button>Sign in</button></form>`;
    return [
      { file: 'settings.py', language: 'python', text: providerSettings(registration, providerId) },
      { file: 'settings.py, at the end', language: 'python', text: projectSettings(registration) },
      urlsSnippet('accounts/', 'allauth.urls'),
      { file: 'wallet_sso/adapter.py', language: 'python', text: adapter(providerId) },
      pageSnippet(signIn, 'account_logout'),
      { file: 'a shell', language: 'sh', text: COMMANDS },
    ];
  },
};
