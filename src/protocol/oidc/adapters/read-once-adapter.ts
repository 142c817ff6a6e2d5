import { type AdapterPayload, Provider } from 'oidc-provider';
import { type AdapterDependencies, PayloadAdapter } from './payload-adapter.ts';

/** These read a code or a grant twice, once for oidc-provider and once for us, and change neither in memory. */
const ROUTES = new Set(['token', 'userinfo']);

/** Answers a request's second `find` from its first. What uses a row up or changes it still reads the store. */
export class ReadOnceAdapter extends PayloadAdapter<AdapterDependencies> {
  override find(id: string): Promise<AdapterPayload | undefined> {
    const { ctx } = Provider;
    if (!ctx || !ROUTES.has(ctx.oidc.route)) return super.find(id);
    const { name } = this.table;
    if (ctx.state[name]?.id !== id) ctx.state[name] = { id, found: super.find(id) };
    return ctx.state[name].found;
  }

  /** Call it at each write. */
  protected forget(): void {
    const { ctx } = Provider;
    if (ctx) ctx.state[this.table.name] = undefined;
  }
}
