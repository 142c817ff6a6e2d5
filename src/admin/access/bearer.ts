import type { Context } from 'koa';
import { SsoError } from '../../lib/errors.ts';

/** Returns what `verify` makes of the request's bearer token, or refuses as RFC 6750 says. */
export async function requireBearer<T>(
  ctx: Context,
  verify: (secret: string) => Promise<T | undefined>,
  advice: string,
): Promise<T> {
  const secret = /^Bearer +(\S+)$/i.exec(ctx.get('authorization'))?.[1];
  const holder = secret && (await verify(secret));
  if (holder) return holder;
  ctx.set('www-authenticate', secret ? 'Bearer error="invalid_token"' : 'Bearer');
  const problem = secret
    ? 'This token is wrong, expired or revoked.'
    : 'Send the header "Authorization: Bearer <token>".';
  throw new SsoError('invalid_token', `${problem} ${advice}`);
}
