'use server';

import { redirect } from 'next/navigation';
import { signIn, signOut } from '@/auth';

export async function signInWithWallet() {
  await signIn('wallet-sso', { redirectTo: '/profile' });
}

/** Auth.js ends only its own session, so the browser goes on to end the provider's. */
export async function signOutEverywhere() {
  await signOut({ redirect: false });
  const discovery = await fetch(`${process.env.AUTH_WALLET_SSO_ISSUER}/.well-known/openid-configuration`);
  const { end_session_endpoint } = await discovery.json();
  const query = new URLSearchParams({
    client_id: process.env.AUTH_WALLET_SSO_ID ?? '',
    post_logout_redirect_uri: new URL('/', process.env.AUTH_URL).href,
  });
  redirect(`${end_session_endpoint}?${query}`);
}
