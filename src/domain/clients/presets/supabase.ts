import { baseUrlOf } from './app-urls.ts';
import { type Preset, secretOf } from './preset.ts';
import { lines, shellQuoted } from './text.ts';

const CALLBACK = '/auth/v1/callback';
const SCOPES = ['openid', 'profile', 'email'];
const PROVIDER = 'custom:wallet';

export const supabase: Preset = {
  title: 'Supabase',
  kind: 'app',
  checked: { how: 'read', version: 'Supabase Auth 2.196.0, at commit bc32168e' },
  options: {
    username: 'short',
    email: 'placeholder',
    placeholderVerified: true,
    pinEmail: true,
    emptyGroups: true,
    strictLogout: true,
  },
  scopes: SCOPES,
  callbackPath: CALLBACK,
  notes: [
    "`--url` is the project's URL, such as `https://abcd.supabase.co`. Supabase takes only a provider on https at a public address.",
    'It keys people on `sub`. At a first sign-in it also links to a user with the same verified email. Only a self-hosted one can turn that off, with the variable above. Nobody can guess a placeholder, and a real email has been verified by the provider.',
    'Groups are not passed on, since Supabase would keep them in `user_metadata`, which a user can edit.',
    'It takes no logout tokens. A ban, or the loss of an allowed group, stops the next sign-in and leaves the present session.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const provider = {
      provider_type: 'oidc',
      identifier: PROVIDER,
      name: 'Wallet',
      issuer,
      client_id: client.id,
      client_secret: secretOf(registration),
      scopes: SCOPES,
      pkce_enabled: true,
    };
    const command = lines(
      `curl --fail-with-body ${shellQuoted(`${baseUrlOf(client, CALLBACK)}/auth/v1/admin/custom-providers`)} \\`,
      '  -H "apikey: $SERVICE_ROLE_KEY" -H "Authorization: Bearer $SERVICE_ROLE_KEY" \\',
      `  -H 'Content-Type: application/json' --data ${shellQuoted(JSON.stringify(provider, null, 2))}`,
    );
    return [
      { file: "a shell, with the project's SERVICE_ROLE_KEY set", language: 'sh', text: command },
      {
        file: "the auth service's environment, if you host it",
        language: 'dotenv',
        text: lines(`GOTRUE_EXPERIMENTAL_PROVIDER_LINKING_DOMAINS=${PROVIDER}=wallet`),
      },
      {
        file: 'your sign-in page',
        language: 'javascript',
        text: lines(`await supabase.auth.signInWithOAuth({ provider: '${PROVIDER}' });`),
      },
    ];
  },
};
