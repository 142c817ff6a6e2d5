import type { Context } from 'koa';
import { Provider } from 'oidc-provider';
import type { Durability } from '../../platform/store/backend.ts';
import type { Store } from '../../platform/store/store.ts';

// oidc-provider saves a grant, a code and a session one after another. Here they share one wait for the disk, which
// comes before the answer, so nothing that a browser or an app has been told can be lost.

/** The durability of a write in one of oidc-provider's routes. Anywhere else it stays durable. */
export function untilAnswer(): Durability {
  const state = Provider.ctx?.state;
  if (!state?.mayDeferWrites) return 'durable';
  state.hasDeferredWrites = true;
  return 'deferred';
}

/** Also after a failure: a refusal may have revoked a grant. */
export async function withDeferredWrites({ state }: Context, store: Store, route: () => Promise<void>): Promise<void> {
  state.mayDeferWrites = true;
  try {
    await route();
  } finally {
    state.mayDeferWrites = false;
    if (state.hasDeferredWrites) await store.backend.sync?.();
  }
}
