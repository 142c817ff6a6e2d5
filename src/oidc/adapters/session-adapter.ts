import { type AdapterPayload, Provider } from 'oidc-provider';
import type { Sessions } from '../../accounts/sessions.ts';
import { type AdapterParts, PayloadAdapter } from './payload-adapter.ts';

/** A session's id is its cookie's value. */
export class SessionAdapter extends PayloadAdapter {
  constructor(
    parts: AdapterParts,
    private readonly sessions: Sessions,
  ) {
    super('Session', parts);
  }

  override upsert(id: string, { jti: _, uid = '', ...session }: AdapterPayload, expiresIn: number): Promise<void> {
    const dropsApps = Provider.ctx?.oidc.route === 'end_session_confirm';
    return this.sessions.save(id, { ...session, uid }, this.deadline(expiresIn), { dropsApps });
  }

  override async find(id: string): Promise<AdapterPayload | undefined> {
    const session = await this.sessions.findByCookie(id);
    return session && { ...session, jti: id };
  }

  override async findByUid(uid: string): Promise<AdapterPayload | undefined> {
    const session = await this.sessions.find(uid);
    return session && { ...session };
  }

  override async destroy(id: string): Promise<void> {
    const session = Provider.ctx?.oidc.session;
    // Any other id is a cookie that is being replaced, which the save that follows does in one step.
    if (session?.jti === id) await this.sessions.end(session.uid);
  }
}
