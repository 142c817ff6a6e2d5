import type { Store, Transaction } from '../../platform/store/store.ts';
import type { Client } from '../clients/client.ts';
import type { Clients } from '../clients/clients.ts';
import { type Accounts, newEpoch } from './accounts.ts';
import { type ClientSession, type ClientSessions, isAnonymousSid } from './client-sessions.ts';
import { CONSENTS, type Consent, type Consents, wasAnonymous } from './consents.ts';
import { type BrowserSession, clientSessionsOf, type Sessions } from './sessions.ts';

interface Dependencies {
  store: Store;
  accounts: Accounts;
  sessions: Sessions;
  clientSessions: ClientSessions;
  consents: Consents;
  clients: Clients;
}

/**
 * Ends sessions from outside their browser. The apps' logout tokens are queued in the same transaction.
 *
 * `browsers` are the person's sessions, listed before the transaction. There may be many, and one that is missed does no
 * harm: its `SignerRef` no longer resolves, and any `sid` that it gave out is on record.
 */
export class SignOut {
  constructor(private readonly deps: Dependencies) {}

  /** Ends every session and token of a person. */
  async everywhere(sub: string): Promise<void> {
    const { accounts, sessions } = this.deps;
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
    return this.deps.sessions.end(uid);
  }

  /** Withdraws a person's consent to an app, and ends its tokens and its sessions. */
  async client(sub: string, clientId: string): Promise<void> {
    const { store, sessions, consents } = this.deps;
    const browsers = await sessions.list(sub);
    await store.transact(async (transaction) => {
      const consent = await consents.revoke(transaction, sub, clientId);
      const ended = await this.#endSessionsAt(transaction, sub, clientId, browsers);
      if (consent) await this.#tellOfTheRest(transaction, sub, consent, ended);
    });
  }

  /** For a transaction that gives the consent a new epoch. The browsers stay signed in here. */
  async endClient(transaction: Transaction, sub: string, consent: Consent, browsers: BrowserSession[]): Promise<void> {
    const ended = await this.#endSessionsAt(transaction, sub, consent.clientId, browsers);
    await this.#tellOfTheRest(transaction, sub, consent, ended);
  }

  /** The same for what is left from before the app's option `anonymous` had its present value. */
  async clientBeforeSwitch(sub: string, { id, anonymous }: Pick<Client, 'id' | 'anonymous'>): Promise<void> {
    const { store, sessions, consents } = this.deps;
    const browsers = await sessions.list(sub);
    await store.transact(async (transaction) => {
      const all = await this.#clientSessions(transaction, sub, browsers);
      const ended = all.filter(({ clientId, sid }) => clientId === id && isAnonymousSid(sid) !== anonymous);
      await sessions.endClientSessions(transaction, ended);
      const consent = await transaction.get(CONSENTS, `${sub}/${id}`);
      if (!consent || wasAnonymous(consent) === anonymous) return;
      await consents.revoke(transaction, sub, id);
      await this.#tellOfTheRest(transaction, sub, consent, ended);
    });
  }

  /** For a transaction that gives every wallet a new epoch, or deletes the account. */
  async endAll(transaction: Transaction, sub: string, browsers: BrowserSession[]): Promise<void> {
    const { sessions, clientSessions, consents } = this.deps;
    const ended = await this.#clientSessions(transaction, sub, browsers);
    await clientSessions.end(transaction, ended);
    for (const browser of browsers) sessions.remove(transaction, browser);
    for (const consent of await consents.list(sub)) await this.#tellOfTheRest(transaction, sub, consent, ended);
  }

  /** For a transaction that removes a wallet. What it began ends, also in a browser that another wallet now holds. */
  async endWallet(transaction: Transaction, sub: string, walletId: string, browsers: BrowserSession[]): Promise<void> {
    const { sessions, clientSessions, consents, clients } = this.deps;
    const held = browsers.filter(({ stamp }) => stamp?.walletId === walletId);
    const ended = (await this.#clientSessions(transaction, sub, browsers)).filter(
      ({ walletIds, browser }) => (walletIds?.includes(walletId) ?? true) || held.some(({ uid }) => uid === browser),
    );
    for (const browser of held) sessions.remove(transaction, browser);
    await sessions.endClientSessions(transaction, ended);
    for (const { clientId, revoked, everySidKnown, anonymous = false } of await consents.list(sub)) {
      // A direct sign-in has no `sid`, so the app can only be told to end the sessions of all the person's wallets.
      if (revoked || everySidKnown) continue;
      const client = await clients.find(clientId);
      if (!client || client.directSignIn || client.web3Token) {
        await clientSessions.tell(transaction, clientId, { sub, anonymous });
      }
    }
  }

  /** For a transaction that removes a passkey. What it began ends, also in a browser that has signed in again since. */
  async endPasskey(transaction: Transaction, sub: string, id: string, browsers: BrowserSession[]): Promise<void> {
    const { sessions } = this.deps;
    const held = browsers.filter(({ stamp }) => stamp?.passkey?.id === id);
    const ended = (await this.#clientSessions(transaction, sub, browsers)).filter(
      ({ passkeyIds, browser }) => passkeyIds?.includes(id) || held.some(({ uid }) => uid === browser),
    );
    for (const browser of held) sessions.remove(transaction, browser);
    await sessions.endClientSessions(transaction, ended);
  }

  async #endSessionsAt(transaction: Transaction, sub: string, clientId: string, browsers: BrowserSession[]) {
    const all = await this.#clientSessions(transaction, sub, browsers);
    const ended = all.filter((session) => session.clientId === clientId);
    await this.deps.sessions.endClientSessions(transaction, ended);
    return ended;
  }

  /** Those on record, and those that only a browser's session names, as 1.0.0 left them. */
  async #clientSessions(transaction: Transaction, sub: string, browsers: BrowserSession[]): Promise<ClientSession[]> {
    const { clientSessions } = this.deps;
    const recorded = await clientSessions.list(transaction, sub);
    const sids = new Set(recorded.map(({ sid }) => sid));
    return [...recorded, ...browsers.flatMap(clientSessionsOf).filter(({ sid }) => !sids.has(sid))];
  }

  /** A token with `sub` alone, where the app may have sessions that no `sid` names, or would hear nothing otherwise. */
  async #tellOfTheRest(transaction: Transaction, sub: string, consent: Consent, ended: ClientSession[]) {
    const { clientId, revoked, everySidKnown } = consent;
    if (revoked || (everySidKnown && ended.some((session) => session.clientId === clientId))) return;
    await this.deps.clientSessions.tell(transaction, clientId, { sub, anonymous: wasAnonymous(consent) });
  }
}
