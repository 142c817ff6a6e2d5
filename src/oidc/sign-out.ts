import { newEpoch } from '../accounts/accounts.ts';
import type { BrowserSession } from '../accounts/sessions.ts';
import type { Core } from '../core.ts';
import type { Providers } from './providers.ts';

/** oidc-provider's types leave this method out. */
interface BackChannel {
  backchannelLogout(sub: string, sid?: string): Promise<void>;
}

/** Ends sessions from outside their browser, and tells the apps over the back channel. */
export class SignOut {
  constructor(
    private readonly core: Core,
    private readonly providers: Pick<Providers, 'current'>,
  ) {}

  /** Ends every session and token of a person. */
  async everywhere(sub: string): Promise<void> {
    const { accounts, sessions, connections } = this.core;
    await accounts.update(sub, (account) => ({
      ...account,
      wallets: account.wallets.map((wallet) => ({ ...wallet, epoch: newEpoch() })),
    }));
    await Promise.all((await sessions.list(sub)).map(({ uid }) => sessions.end(uid)));
    await Promise.all((await connections.list(sub)).map(({ clientId }) => this.tellApp(clientId, sub)));
  }

  /** Ends one session, and with it the tokens that were not given for offline access. */
  async browser({ uid, accountId, authorizations = {} }: BrowserSession): Promise<void> {
    await this.core.sessions.end(uid);
    if (!accountId) return;
    await Promise.all(
      Object.entries(authorizations).map(([clientId, { sid }]) => this.tellApp(clientId, accountId, sid)),
    );
  }

  /** With no `sid`, the app is to end all of the person's sessions. A failure is logged, and stops nothing. */
  async tellApp(clientId: string, sub: string, sid?: string): Promise<void> {
    // Asked of our own record first, so that a command loads oidc-provider only when there is an app to tell.
    if (!(await this.core.clients.find(clientId))?.backchannelLogoutUri) return;
    const provider = await this.providers.current();
    try {
      const client = await provider.Client.find(clientId);
      await (client as unknown as BackChannel | undefined)?.backchannelLogout(sub, sid);
    } catch (error) {
      provider.emit('backchannel.error', undefined, error, { clientId }, sub, sid);
    }
  }
}
