import { authMethodOf, callbackOf, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

/** A .env file has no escape that works for all of these, so a value with one goes into auth.ts instead. */
const fitsEnvFile = (value: string) => !/['$\\]/.test(value);

export const authjs: Preset = {
  title: 'Next.js (Auth.js)',
  kind: 'library',
  checked: { how: 'run', version: 'next-auth 5.0.0-beta.32, on Next.js 16' },
  options: { pinEmail: false },
  callbackPath: '/api/auth/callback/wallet-sso',

  settings(registration) {
    const { issuer, client } = registration;
    const { uri, providerId } = callbackOf(client, /\/callback\/([\w-]+)$/);
    const prefix = `AUTH_${providerId.toUpperCase().replaceAll('-', '_')}`;
    const values = [
      { variable: `${prefix}_ISSUER`, option: 'issuer', value: issuer },
      { variable: `${prefix}_ID`, option: 'clientId', value: client.id },
      { variable: `${prefix}_SECRET`, option: 'clientSecret', value: secretOf(registration) },
    ];
    const authUrl = uri.replace(/\/callback\/[^/]+$/, '');

    const env = lines(
      '# Auth.js also needs an AUTH_SECRET of your own: openssl rand -hex 32',
      fitsEnvFile(authUrl) && `AUTH_URL='${authUrl}'`,
      ...values.map(({ variable, value }) => value && fitsEnvFile(value) && `${variable}='${value}'`),
    );
    const code = lines(
      "import NextAuth, { type Profile } from 'next-auth';",
      '',
      "declare module 'next-auth' {",
      '  interface Session {',
      '    claims: Profile;',
      '  }',
      '}',
      '',
      'export const { handlers, auth, signIn, signOut } = NextAuth({',
      '  providers: [',
      '    {',
      `      id: '${providerId}',`,
      "      name: 'Wallet',",
      "      type: 'oidc',",
      ...values.map(({ option, value }) => value && !fitsEnvFile(value) && `      ${option}: ${quoted(value)},`),
      `      authorization: { params: { scope: '${scopesOf(client).join(' ')}' } },`,
      `      client: { token_endpoint_auth_method: '${authMethodOf(client)}' },`,
      '    },',
      '  ],',
      '  callbacks: {',
      '    // With no database, Auth.js makes up a new user id at each sign-in. Key users on session.claims.sub.',
      '    jwt: ({ token, profile }) => (profile ? { ...token, claims: profile } : token),',
      '    session: ({ session, token }) => ({ ...session, claims: token.claims as Profile }),',
      '  },',
      '});',
    );
    return [
      { file: '.env.local', language: 'dotenv', text: env },
      { file: 'auth.ts', language: 'typescript', text: code },
    ];
  },
};
