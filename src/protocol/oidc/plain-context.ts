import type { Context } from 'koa';

const HANDLER: ProxyHandler<Context> = {
  defineProperty: (ctx, name, descriptor) =>
    name === 'oidc' && descriptor.get
      ? Reflect.set(ctx, name, descriptor.get())
      : Reflect.defineProperty(ctx, name, descriptor),
  set: (ctx, name, value) => Reflect.set(ctx, name, value),
};

/**
 * oidc-provider defines `ctx.oidc` as a getter of each request's own. V8 keeps getters in its old generation, so each
 * would hold its whole request in memory until a full collection. Through this view it becomes a plain value.
 */
export function withPlainOidc<Ctx extends Context>(ctx: Ctx): Ctx {
  return new Proxy<Ctx>(ctx, HANDLER);
}
