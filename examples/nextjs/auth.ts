import NextAuth, { type Profile } from 'next-auth';

declare module 'next-auth' {
  interface Session {
    claims: Profile;
  }
}

export const { handlers, auth, signIn, signOut } = NextAuth({
  providers: [
    {
      id: 'wallet-sso',
      name: 'Wallet',
      type: 'oidc',
      authorization: { params: { scope: 'openid profile email' } },
      client: { token_endpoint_auth_method: 'client_secret_post' },
    },
  ],
  callbacks: {
    // With no database, Auth.js makes up a new user id at each sign-in. Key users on session.claims.sub.
    jwt: ({ token, profile }) => (profile ? { ...token, claims: profile } : token),
    session: ({ session, token }) => ({ ...session, claims: token.claims as Profile }),
  },
});
