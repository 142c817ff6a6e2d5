import { baseUrlOf } from './app-urls.ts';
import { discoveryUrl, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

const CALLBACK = '/api/auth/callback/wallet-sso';

export const betterAuth: Preset = {
  title: 'Better Auth',
  kind: 'library',
  checked: { how: 'run', version: 'better-auth 1.7.29, with no database' },
  // It refuses a person with no email.
  options: { username: 'short', email: 'placeholder', pinEmail: true, emptyGroups: true, strictLogout: true },
  callbackPath: CALLBACK,
  notes: [
    "It keys people on `sub`, and linking by email is turned off. Mount `auth` as Better Auth's guide says for your framework. Before 1.7 it had another callback path.",
    'Read groups with `walletClaims`. A field of the user that the provider can fill is one that the user can edit too.',
    'Signing out goes on to the provider. It takes no logout tokens, so a ban stops the next sign-in and leaves the present session.',
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const [afterSignOut] = client.postLogoutRedirectUris;
    const server = lines(
      '// Better Auth also needs a BETTER_AUTH_SECRET of your own: openssl rand -hex 32',
      "import { betterAuth } from 'better-auth';",
      "import { genericOAuth } from 'better-auth/plugins';",
      '',
      'export const auth = betterAuth({',
      `  baseURL: ${quoted(`${baseUrlOf(client, CALLBACK)}/api/auth`)},`,
      '  // Add your `database`. Without one, users are kept in memory.',
      '  account: { accountLinking: { disableImplicitLinking: true } },',
      '  plugins: [',
      '    genericOAuth({',
      '      config: [',
      '        {',
      "          providerId: 'wallet-sso',",
      `          discoveryUrl: ${quoted(discoveryUrl(issuer))},`,
      `          clientId: ${quoted(client.id)},`,
      secret && `          clientSecret: ${quoted(secret)},`,
      `          scopes: [${scopesOf(client).map(quoted).join(', ')}],`,
      afterSignOut && `          postLogoutRedirectURI: ${quoted(afterSignOut)},`,
      '          requireIdTokenVerification: true,',
      '        },',
      '      ],',
      '    }),',
      '  ],',
      '});',
      '',
      "/** The claims of a user's last sign-in, such as wallet_address and groups. */",
      "export async function walletClaims(userId = '') {",
      '  const accounts = await (await auth.$context).internalAdapter.findAccounts(userId);',
      "  const idToken = accounts.find(({ providerId }) => providerId === 'wallet-sso')?.idToken;",
      "  return idToken && JSON.parse(Buffer.from(idToken.split('.')[1], 'base64url').toString());",
      '}',
    );
    const page = lines("await authClient.signIn.social({ provider: 'wallet-sso', callbackURL: '/' });");
    return [
      { file: 'auth.js', language: 'javascript', text: server },
      { file: 'your sign-in page', language: 'javascript', text: page },
    ];
  },
};
