import { type Accounts, newEpoch } from '../accounts/accounts.ts';
import type { AppSession, AppSessions } from '../accounts/app-sessions.ts';
import type { Connection, Connections } from '../accounts/connections.ts';
import { appSessionsOf, type BrowserSession, type Sessions } from '../accounts/sessions.ts';
import type { Clients } from '../clients/clients.ts';
import type { Store, Transaction } from '../store/store.ts';

interface Parts {
  store: Store;
  accounts: Accounts;
  sessions: Sessions;
  appSessions: AppSessions;
  connections: Connections;
  clients: Clients;
}

/**
 * Ends sessions from outside their browser. The apps' logout tokens are queued in the same transaction.
 *
 * `browsers` are the person's sessions, listed before the transaction. There may be many, and one that is missed does no
 * harm: its stamp no longer resolves, and any `sid` that it gave out is on record.
 */
export class SignOut {
  constructor(private readonly parts: Parts) {}

  /** Ends every session and token of a person. */
  async everywhere(sub: string): Promise<void> {
    const { accounts, sessions } = this.parts;
    const browsers = await sessions.list(sub);
    await accounts.update(sub, async (account, transaction) => {
      await this.endAll(transaction, sub, browsers);
      return {
        ...account,
        wallets: account.wallets.map((wallet) => ({ ...wallet, epoch: newEpoch() })),
      };
    });
  }

  /** Ends one session, and with it the tokens that were not given for offline access. */
  browser({ uid }: BrowserSession): Promise<void> {
    return this.parts.sessions.end(uid);
  }

  /** Withdraws a person's consent to an app, and ends its tokens and its sessions. */
  async app(sub: string, clientId: string): Promise<void> {
    const { store, sessions, connections } = this.parts;
    const browsers = await sessions.list(sub);
    await store.transact(async (transaction) => {
      const connection = await connections.revoke(transaction, sub, clientId);
      const all = await this.#appSessions(transaction, sub, browsers);
      const ended = all.filter((session) => session.clientId === clientId);
      await sessions.endApps(transaction, ended);
      if (connection) await this.#tellOfTheRest(transaction, sub, connection, ended);
    });
  }

  /** For a transaction that gives every wallet a new epoch, or deletes the account. */
  async endAll(transaction: Transaction, sub: string, browsers: BrowserSession[]): Promise<void> {
    const { sessions, appSessions, connections } = this.parts;
    const ended = await this.#appSessions(transaction, sub, browsers);
    await appSessions.end(transaction, ended);
    for (const browser of browsers) sessions.remove(transaction, browser);
    for (const connection of await connections.list(sub))
      await this.#tellOfTheRest(transaction, sub, connection, ended);
  }

  /** For a transaction that removes a wallet. What it began ends, also in a browser that another wallet now holds. */
  async endWallet(transaction: Transaction, sub: string, walletId: string, browsers: BrowserSession[]): Promise<void> {
    const { sessions, appSessions, connections, clients } = this.parts;
    const held = browsers.filter(({ stamp }) => stamp?.walletId === walletId);
    const ended = (await this.#appSessions(transaction, sub, browsers)).filter(
      ({ walletIds, browser }) => (walletIds?.includes(walletId) ?? true) || held.some(({ uid }) => uid === browser),
    );
    for (const browser of held) sessions.remove(transaction, browser);
    await sessions.endApps(transaction, ended);
    for (const { clientId, revoked, everySidKnown } of await connections.list(sub)) {
      // A direct sign-in has no `sid`, so the app can only be told to end the sessions of all the person's wallets.
      const client = revoked || everySidKnown ? undefined : await clients.find(clientId);
      if (client?.directSignIn || client?.web3Token) await appSessions.tell(transaction, clientId, { sub });
    }
  }

  /** Those on record, and those that only a browser's session names, as 1.0.0 left them. */
  async #appSessions(transaction: Transaction, sub: string, browsers: BrowserSession[]): Promise<AppSession[]> {
    const { appSessions } = this.parts;
    const recorded = await appSessions.list(transaction, sub);
    const sids = new Set(recorded.map(({ sid }) => sid));
    return [...recorded, ...browsers.flatMap(appSessionsOf).filter(({ sid }) => !sids.has(sid))];
  }

  /** A token with `sub` alone, where the app may have sessions that no `sid` names, or would hear nothing otherwise. */
  async #tellOfTheRest(transaction: Transaction, sub: string, connection: Connection, ended: AppSession[]) {
    const { clientId, revoked, everySidKnown } = connection;
    if (revoked || (everySidKnown && ended.some((session) => session.clientId === clientId))) return;
    await this.parts.appSessions.tell(transaction, clientId, { sub });
  }
}
