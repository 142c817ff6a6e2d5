import type { Context } from 'koa';
import { type SignedInAccount, signerRefOf } from '../../domain/accounts/account.ts';
import type { SignOut } from '../../domain/accounts/sign-out.ts';
import { type Clock, SECOND } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { cookieNames } from '../../platform/http/cookies.ts';
import { browserIdOf } from './browser-id.ts';
import type { Interactions } from './interactions.ts';
import type { Providers } from './providers.ts';

interface Dependencies {
  settings: Settings;
  clock: Clock;
  providers: Providers;
  interactions: Interactions;
  signOut: SignOut;
}

/** Signs a browser in with no app involved. The session is like any other, and is listed and ended like them. */
export async function startSession(
  ctx: Context,
  { signedIn, signedMessage }: { signedIn: SignedInAccount; signedMessage?: boolean },
  { settings, clock, providers, interactions, signOut }: Dependencies,
) {
  const accountId = signedIn.account.sub;
  const earlier = await interactions.session(ctx);
  const isOwn = earlier?.accountId === accountId;
  if (earlier && !isOwn) await signOut.browser(earlier);

  const session = new (await providers.any()).Session();
  // The same person stays signed in to their apps. Only the cookie is new.
  if (isOwn) Object.assign(session, { uid: earlier.uid, authorizations: earlier.authorizations });
  session.loginAccount({ accountId, loginTs: Math.floor(clock() / SECOND) });
  session.stamp = signerRefOf(signedIn);
  session.signedMessage = signedMessage;
  session.browser = browserIdOf(ctx);
  session.userAgent = ctx.get('user-agent').slice(0, 300);
  await session.save(settings.sessionTtl);
  const options = { sameSite: 'lax', signed: false, maxAge: settings.sessionTtl * SECOND } as const;
  ctx.cookies.set(cookieNames(settings.issuer).session, session.jti, options);
}
