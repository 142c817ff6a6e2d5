import { type AdapterPayload, Provider } from 'oidc-provider';
import type { Sessions } from '../../../domain/accounts/sessions.ts';
import { cutOffBrowser } from '../browser-id.ts';
import { routeUnit } from '../route-store.ts';
import { type AdapterDependencies, PayloadAdapter } from './payload-adapter.ts';

/** A session's id is its cookie's value. */
export class SessionAdapter extends PayloadAdapter {
  constructor(
    deps: AdapterDependencies,
    private readonly sessions: Sessions,
  ) {
    super('Session', deps);
  }

  override upsert(id: string, { jti: _, uid = '', ...session }: AdapterPayload, expiresIn: number): Promise<void> {
    const options = { unit: routeUnit(), ...signOutInProgress() };
    return this.sessions.save(id, { ...session, uid }, this.deadline(expiresIn), options);
  }

  override async find(id: string): Promise<AdapterPayload | undefined> {
    const session = await this.sessions.findByCookie(id, this.source);
    // Version 1.0.0 kept a form's state here. See `forms.ts`.
    return session && { ...session, jti: id, state: undefined };
  }

  override async findByUid(uid: string): Promise<AdapterPayload | undefined> {
    const session = await this.sessions.find(uid, this.source);
    return session && { ...session, state: undefined };
  }

  override async destroy(id: string): Promise<void> {
    const { ctx } = Provider;
    const session = ctx?.oidc.session;
    // Any other id is a cookie that is being replaced, which the save that follows does in one step.
    if (!ctx || session?.jti !== id) return;
    await cutOffBrowser(ctx, this.deps.store);
    await this.sessions.end(session.uid, signOutInProgress().askedBy);
  }
}

function signOutInProgress(): { dropsClients: boolean; askedBy?: string } {
  const oidc = Provider.ctx?.oidc;
  if (oidc?.route !== 'end_session_confirm') return { dropsClients: false };
  return { dropsClients: true, askedBy: oidc.client?.clientId };
}
