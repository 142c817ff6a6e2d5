import type { Client } from '../client.ts';
import { namedGroupsOf, type Snippet } from './preset.ts';
import { lines, quoted } from './text.ts';

export const GROUPS_NOTE =
  'Each group in `--allowed-group` and `--shown-group` becomes a Django group, which the person joins or leaves at each sign-in. Other Django groups are left alone.';

export function groupsSetting(client: Client): string {
  return lines(
    '# The Django groups that follow the groups of the same name at the provider',
    `WALLET_SSO_GROUPS = [${namedGroupsOf(client).map(quoted).join(', ')}]`,
  ).trimEnd();
}

export const SYNC_GROUPS = lines(
  'def sync_groups(user, claims):',
  '    for name in settings.WALLET_SSO_GROUPS:',
  '        group, _ = Group.objects.get_or_create(name=name)',
  '        if name in claims.get("groups", []):',
  '            user.groups.add(group)',
  '        else:',
  '            user.groups.remove(group)',
);

/** Adds the library's URLs under `prefix`, and the front page. */
export function urlsSnippet(prefix: string, module: string): Snippet {
  const text = lines(
    'from django.urls import include, path',
    'from django.views.generic import TemplateView',
    '',
    'urlpatterns += [',
    `    path(${quoted(prefix)}, include(${quoted(module)})),`,
    '    path("", TemplateView.as_view(template_name="wallet.html")),',
    ']',
  );
  return { file: 'urls.py, at the end', language: 'python', text };
}

/** `signIn` is the markup for someone who is signed out, and `signOut` the name of a URL. */
export function pageSnippet(signIn: string, signOut: string): Snippet {
  const text = lines(
    '{% if user.is_authenticated %}',
    '  <p>Signed in as <b>{{ user.username }}</b></p>',
    '  <ul>{% for group in user.groups.all %}<li>{{ group.name }}</li>{% endfor %}</ul>',
    `  <form method="post" action="{% url '${signOut}' %}">{% csrf_token %}<button>Sign out</button></form>`,
    '{% else %}',
    `  ${signIn}`,
    '{% endif %}',
  );
  return { file: 'templates/wallet.html', language: 'html', text };
}
