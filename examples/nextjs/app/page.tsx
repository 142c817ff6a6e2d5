import { redirect } from 'next/navigation';
import { auth } from '@/auth';
import { signInWithWallet } from './actions';

export default async function Home() {
  if (await auth()) redirect('/profile');

  return (
    <>
      <h1>Next.js example</h1>
      <p>This app has no wallet code. It signs people in with Auth.js.</p>
      <form action={signInWithWallet}>
        <button type="submit">Sign in with a wallet</button>
      </form>
    </>
  );
}
