import { signOutUrl } from './app-urls.ts';
import { GROUPS_NOTE, groupsSetting, pageSnippet, SYNC_GROUPS, urlsSnippet } from './django.ts';
import { endpointUrl, type Preset, type Registration, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

const MODELS = lines(
  'from django.conf import settings',
  'from django.db import models',
  '',
  '',
  'class Identity(models.Model):',
  '    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE)',
  '    sub = models.CharField(max_length=255, unique=True)',
  '    wallet_address = models.CharField(max_length=255, blank=True)',
);

const BACKEND = lines(
  'from secrets import token_hex',
  '',
  'from django.conf import settings',
  'from django.contrib.auth.models import Group',
  'from django.db import transaction',
  'from mozilla_django_oidc.auth import OIDCAuthenticationBackend',
  '',
  'from .models import Identity',
  '',
  '',
  'class Backend(OIDCAuthenticationBackend):',
  `    """Finds people by sub. The library's own backend finds them by email."""`,
  '',
  '    def verify_claims(self, claims):',
  '        return bool(claims.get("sub"))',
  '',
  '    def filter_users_by_claims(self, claims):',
  '        return self.UserModel.objects.filter(identity__sub=claims["sub"])',
  '',
  '    def get_username(self, claims):',
  '        name = claims.get("preferred_username", "user")[:100]',
  '        taken = self.UserModel.objects.filter(username__iexact=name).exists()',
  '        return f"{name}-{token_hex(4)}" if taken else name',
  '',
  '    @transaction.atomic',
  '    def create_user(self, claims):',
  '        user = super().create_user(claims)',
  '        Identity.objects.create(user=user, sub=claims["sub"])',
  '        return self.update_user(user, claims)',
  '',
  '    def update_user(self, user, claims):',
  '        user.identity.wallet_address = claims.get("wallet_address", "")',
  '        user.identity.save()',
  '        sync_groups(user, claims)',
  '        return user',
  '',
  '',
  SYNC_GROUPS.trimEnd(),
);

const SIGN_IN = `<form action="{% url 'oidc_authentication_init' %}"><button>Sign in</button></form>`;

const COMMANDS = lines(
  'pip install mozilla-django-oidc',
  'python manage.py makemigrations wallet_sso',
  'python manage.py migrate',
);

/** It refers to nothing else, since 1.0.0 printed it alone and sites import it as a module. */
function providerSettings(registration: Registration): string {
  const { issuer, client } = registration;
  const secret = secretOf(registration);
  return lines(
    `OIDC_RP_CLIENT_ID = ${quoted(client.id)}`,
    `OIDC_RP_CLIENT_SECRET = ${secret ? quoted(secret) : 'None'}`,
    `OIDC_RP_SCOPES = ${quoted(scopesOf(client).join(' '))}`,
    'OIDC_RP_SIGN_ALGO = "RS256"',
    'OIDC_USE_PKCE = True',
    `OIDC_OP_AUTHORIZATION_ENDPOINT = ${quoted(endpointUrl(issuer, 'authorization'))}`,
    `OIDC_OP_TOKEN_ENDPOINT = ${quoted(endpointUrl(issuer, 'token'))}`,
    `OIDC_OP_USER_ENDPOINT = ${quoted(endpointUrl(issuer, 'userinfo'))}`,
    `OIDC_OP_JWKS_ENDPOINT = ${quoted(endpointUrl(issuer, 'jwks'))}`,
    '',
    "# For an OIDC_OP_LOGOUT_URL_METHOD that ends the provider's session too",
    `OIDC_OP_LOGOUT_ENDPOINT = ${quoted(endpointUrl(issuer, 'end_session'))}`,
    'OIDC_STORE_ID_TOKEN = True',
    '# For a view that verifies logout tokens',
    `OIDC_OP_ISSUER = ${quoted(issuer)}`,
  );
}

function projectSettings(registration: Registration): string {
  return lines(
    'INSTALLED_APPS += ["mozilla_django_oidc", "wallet_sso"]',
    'TEMPLATES[0]["DIRS"] += [BASE_DIR / "templates"]',
    'AUTHENTICATION_BACKENDS = ["wallet_sso.auth.Backend", "django.contrib.auth.backends.ModelBackend"]',
    'LOGIN_URL = "oidc_authentication_init"',
    'LOGIN_REDIRECT_URL = "/"',
    `LOGOUT_REDIRECT_URL = ${quoted(signOutUrl(registration))}`,
    groupsSetting(registration.client),
  );
}

export const mozillaDjangoOidc: Preset = {
  title: 'Django (mozilla-django-oidc)',
  kind: 'library',
  checked: { how: 'run', version: 'mozilla-django-oidc 5.0, on Django 5.2' },
  // The library's own backend finds users by email alone, so for it each person needs one that never changes.
  options: { email: 'placeholder', pinEmail: true },
  callbackPath: '/oidc/callback/',
  notes: [
    'The text is all that a project fresh from `django-admin startproject` needs. `wallet_sso/` and `templates/` are new folders beside `manage.py`.',
    'The printed backend keys people on `sub`, and keeps their address in `user.identity.wallet_address`.',
    "A site whose users were made by the library's own backend needs only the first block. That backend finds people by their pinned email, and the printed one would give each of them a new user.",
    GROUPS_NOTE,
    'Signing out goes on to the provider. The library takes no logout tokens, so a ban stops the next sign-in and leaves the present session. [The example](../../examples/README.md) adds a view that ends it.',
  ],

  settings: (registration) => [
    { file: 'settings.py', language: 'python', text: providerSettings(registration) },
    { file: 'settings.py, at the end', language: 'python', text: projectSettings(registration) },
    urlsSnippet('oidc/', 'mozilla_django_oidc.urls'),
    { file: 'wallet_sso/models.py', language: 'python', text: MODELS },
    { file: 'wallet_sso/auth.py', language: 'python', text: BACKEND },
    pageSnippet(SIGN_IN, 'oidc_logout'),
    { file: 'a shell', language: 'sh', text: COMMANDS },
  ],
};
