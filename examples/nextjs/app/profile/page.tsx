import { redirect } from 'next/navigation';
import { Fragment } from 'react';
import { auth } from '@/auth';
import { signOutEverywhere } from '../actions';

export default async function Profile() {
  const session = await auth();
  if (!session) redirect('/');
  const { claims } = session;

  return (
    <>
      <h1>Your profile</h1>
      <p>
        Signed in with <code id="address">{String(claims.wallet_address)}</code>
      </p>
      <p>
        This app knows you as user <code id="user">{claims.sub}</code>
      </p>
      <dl>
        {Object.entries(claims).map(([name, value]) => (
          <Fragment key={name}>
            <dt>{name}</dt>
            <dd>{typeof value === 'string' ? value : JSON.stringify(value)}</dd>
          </Fragment>
        ))}
      </dl>
      <form action={signOutEverywhere}>
        <button type="submit">Sign out</button>
      </form>
    </>
  );
}
