import type { Context } from 'koa';
import { type Person, stampOf } from '../accounts/account.ts';
import { SECOND } from '../clock.ts';
import type { Settings } from '../config/schema.ts';
import { cookieNames } from '../http/cookies.ts';
import type { Providers } from './providers.ts';

/** Signs a browser in with no app involved. The session is like any other, and is listed and ended like them. */
export async function startSession(ctx: Context, person: Person, providers: Providers, settings: Settings) {
  const session = new (await providers.any()).Session();
  session.loginAccount({ accountId: person.account.sub });
  session.stamp = stampOf(person);
  session.userAgent = ctx.get('user-agent').slice(0, 300);
  await session.save(settings.sessionTtl);
  const options = { sameSite: 'lax', signed: false, maxAge: settings.sessionTtl * SECOND } as const;
  ctx.cookies.set(cookieNames(settings.issuer).session, session.jti, options);
}
