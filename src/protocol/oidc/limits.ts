import type { Middleware } from 'koa';
import { withBodyLimit } from '../../platform/http/body.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import type { Limits } from '../../platform/http/limits.ts';

/** Limits on oidc-provider's own routes. */
export function protocolLimits({ limits }: { limits: Limits }): Middleware {
  const { authorization, end_session, code_verification, device_authorization } = ENDPOINTS;
  const byPath = new Map<string, 'guess' | 'start' | 'backEnd'>([
    [code_verification, 'guess'],
    [authorization, 'start'],
    [end_session, 'start'],
    [device_authorization, 'backEnd'],
  ]);
  const steps = new RegExp(`^(${[authorization, end_session, code_verification].join('|')})/`);
  return (ctx, next) => {
    // Its router ignores case and a last slash.
    const path = ctx.path.toLowerCase().replace(/\/$/, '');
    const limit = byPath.get(path) ?? (steps.test(path) ? 'step' : 'backEnd');
    return limits.check(limit, ctx.ip).then(() => withBodyLimit(ctx, next));
  };
}
