import type { Context } from 'koa';
import { Provider } from 'oidc-provider';
import type { Table } from '../../platform/store/backend.ts';
import type { Store, Work } from '../../platform/store/store.ts';
import { UnitOfWork } from '../../platform/store/unit-of-work.ts';

// oidc-provider saves a grant, a code and a session one after another. Here they share one commit and one wait for the
// disk. That comes before the answer, so nothing that a browser or an app has been told can be lost.

interface RouteState {
  unit?: UnitOfWork;
  hasDeferredCommits?: boolean;
}

/** Gives one of oidc-provider's routes a unit of work. It also commits after a failure: a refusal may revoke a token. */
export async function withUnitOfWork(ctx: Context, store: Store, route: () => Promise<void>): Promise<void> {
  const state: RouteState = ctx.state;
  const unit = new UnitOfWork(store);
  state.unit = unit;
  try {
    await route();
  } finally {
    state.unit = undefined;
    if (unit.hasQueued) await unit.commit().catch((error) => failWithoutCookies(ctx, error));
    else if (state.hasDeferredCommits) await store.backend.sync?.();
  }
}

/** They would name a session that was not stored. With the cookies that it has, the browser can try again. */
function failWithoutCookies(ctx: Context, error: unknown): never {
  ctx.remove('set-cookie');
  throw error;
}

/** That of the route which is running, if one is. */
export function routeUnit(ctx: Pick<Context, 'state'> | undefined = Provider.ctx): UnitOfWork | undefined {
  return (ctx?.state as RouteState | undefined)?.unit;
}

/** Within a route, by the time that it answers. Anywhere else, now. If `work` throws, the route fails. */
export async function storeByAnswer(store: Store, tables: Table[], work: Work<void>): Promise<void> {
  const unit = routeUnit();
  if (unit) unit.queue(tables, work);
  else await store.transact(work);
}

/** For work whose outcome a route needs at once. Within a route it is on disk by the answer, and anywhere else now. */
export function transactNow<T>(store: Store, work: Work<T>): Promise<T> {
  const state: RouteState | undefined = Provider.ctx?.state;
  if (!state?.unit) return store.transact(work);
  state.hasDeferredCommits = true;
  return state.unit.transact(work, 'deferred');
}
