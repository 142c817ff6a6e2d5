import type { Context } from 'koa';
import { type Person, stampOf } from '../accounts/account.ts';
import { type Clock, SECOND } from '../clock.ts';
import type { Settings } from '../config/schema.ts';
import { cookieNames } from '../http/cookies.ts';
import type { Interactions } from './interactions.ts';
import type { Providers } from './providers.ts';
import type { SignOut } from './sign-out.ts';

interface Parts {
  settings: Settings;
  clock: Clock;
  providers: Providers;
  interactions: Interactions;
  signOut: SignOut;
}

/** Signs a browser in with no app involved. The session is like any other, and is listed and ended like them. */
export async function startSession(
  ctx: Context,
  { person, signedMessage }: { person: Person; signedMessage?: boolean },
  { settings, clock, providers, interactions, signOut }: Parts,
) {
  const accountId = person.account.sub;
  const earlier = await interactions.session(ctx);
  const isOwn = earlier?.accountId === accountId;
  if (earlier && !isOwn) await signOut.browser(earlier);

  const session = new (await providers.any()).Session();
  // The same person stays signed in to their apps. Only the cookie is new.
  if (isOwn) Object.assign(session, { uid: earlier.uid, authorizations: earlier.authorizations });
  session.loginAccount({ accountId, loginTs: Math.floor(clock() / SECOND) });
  session.stamp = stampOf(person);
  session.signedMessage = signedMessage;
  session.userAgent = ctx.get('user-agent').slice(0, 300);
  await session.save(settings.sessionTtl);
  const options = { sameSite: 'lax', signed: false, maxAge: settings.sessionTtl * SECOND } as const;
  ctx.cookies.set(cookieNames(settings.issuer).session, session.jti, options);
}
