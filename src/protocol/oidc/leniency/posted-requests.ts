import type { Middleware } from 'koa';
import { readForm } from '../../../platform/http/body.ts';

/** A POST from another site brings no SameSite=Lax cookie, but the GET that follows does. */
export function redirectToGet(url: string): Middleware {
  return async (ctx) => {
    const form = await readForm(ctx);
    ctx.status = 303;
    ctx.redirect(`${url}?${form}`);
  };
}
