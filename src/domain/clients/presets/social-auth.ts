import { signOutUrl } from './app-urls.ts';
import { authMethodOf, namedGroupsOf, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted, shellQuoted } from './text.ts';

const URLS = lines(
  'from django.contrib.auth.views import LogoutView',
  'from django.urls import include, path',
  'from django.views.generic import TemplateView',
  '',
  'urlpatterns += [',
  '    path("", include("social_django.urls", namespace="social")),',
  '    path("", TemplateView.as_view(template_name="wallet.html")),',
  '    path("sign-out/", LogoutView.as_view(), name="sign-out"),',
  ']',
);

const PAGE = lines(
  '{% if user.is_authenticated %}',
  '  <p>Signed in as <b>{{ user.username }}</b></p>',
  '  <ul>{% for group in user.groups.all %}<li>{{ group.name }}</li>{% endfor %}</ul>',
  `  <form method="post" action="{% url 'sign-out' %}">{% csrf_token %}<button>Sign out</button></form>`,
  '{% else %}',
  `  <form method="post" action="{% url 'social:begin' 'oidc' %}">{% csrf_token %}<button>Sign in</button></form>`,
  '{% endif %}',
);

export const socialAuth: Preset = {
  title: 'Django (social-auth)',
  kind: 'library',
  checked: { how: 'run', version: 'social-auth-app-django 8.0.0 and social-auth-core 7.0.0, on Django 5.2' },
  options: { username: 'short', email: 'omit', pinEmail: false, emptyGroups: true, strictLogout: true },
  callbackPath: '/complete/oidc/',
  notes: [
    'The text is all that a project fresh from `django-admin startproject` needs.',
    'It keys people on `sub`. Do not add `associate_by_email` to the pipeline.',
    'Each group in `--allowed-group` and `--shown-group` becomes a Django group, which the person joins or leaves at each sign-in. Other Django groups are left alone.',
    'Signing out goes on to the provider. It takes no logout tokens, so a ban stops the next sign-in and leaves the present session.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const groups = namedGroupsOf(client);
    const settings = lines(
      'from social_core.pipeline import DEFAULT_AUTH_PIPELINE',
      '',
      'INSTALLED_APPS += ["social_django"]',
      'TEMPLATES[0]["DIRS"] += [BASE_DIR / "templates"]',
      'AUTHENTICATION_BACKENDS = [',
      '    "social_core.backends.open_id_connect.OpenIdConnectAuth",',
      '    "django.contrib.auth.backends.ModelBackend",',
      ']',
      'LOGIN_URL = LOGIN_REDIRECT_URL = "/"',
      `LOGOUT_REDIRECT_URL = ${quoted(signOutUrl(registration))}`,
      '',
      `SOCIAL_AUTH_OIDC_OIDC_ENDPOINT = ${quoted(issuer)}`,
      `SOCIAL_AUTH_OIDC_KEY = ${quoted(client.id)}`,
      `SOCIAL_AUTH_OIDC_SECRET = ${quoted(secretOf(registration) ?? '')}`,
      `SOCIAL_AUTH_OIDC_TOKEN_ENDPOINT_AUTH_METHOD = ${quoted(authMethodOf(client))}`,
      'SOCIAL_AUTH_OIDC_USE_PKCE = True',
      'SOCIAL_AUTH_OIDC_IGNORE_DEFAULT_SCOPE = True',
      `SOCIAL_AUTH_OIDC_SCOPE = [${scopesOf(client).map(quoted).join(', ')}]`,
      'SOCIAL_AUTH_OIDC_GROUPS_KEY = "groups"',
      '# From a group at the provider to Django groups, which must exist',
      `SOCIAL_AUTH_OIDC_GROUPS_MAP = {${groups.map((group) => `${quoted(group)}: [${quoted(group)}]`).join(', ')}}`,
      'SOCIAL_AUTH_PIPELINE = (*DEFAULT_AUTH_PIPELINE, "social_core.pipeline.user.sync_groups")',
    );
    const create = (group: string) =>
      `from django.contrib.auth.models import Group; Group.objects.get_or_create(name=${quoted(group)})`;
    const commands = lines(
      'pip install social-auth-app-django',
      'python manage.py migrate',
      ...groups.map((group) => `python manage.py shell -c ${shellQuoted(create(group))}`),
    );
    return [
      { file: 'settings.py, at the end', language: 'python', text: settings },
      { file: 'urls.py, at the end', language: 'python', text: URLS },
      { file: 'templates/wallet.html', language: 'html', text: PAGE },
      { file: 'a shell', language: 'sh', text: commands },
    ];
  },
};
