import type { SignerRef } from '../../domain/accounts/account.ts';
import type { VerifiedWallet, Wallet } from '../../domain/wallets/verifier.ts';
import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { randomToken } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Store } from '../../platform/store/store.ts';
import { type Reader, table } from '../../platform/store/store.ts';
import type { AccountSession } from './auth.ts';

/** What a session alone cannot do. */
export type Action =
  /** The wallet has signed already, to say that it wants this. */
  | { type: 'link'; wallet: VerifiedWallet }
  | { type: 'unlink'; wallet: Wallet }
  | { type: 'set-email'; address: string }
  | { type: 'remove-email' }
  | { type: 'add-passkey' }
  | { type: 'delete' };

/** An action that waits for one of the account's wallets to sign. Challenges are bound to its `id`. */
export interface PendingAction {
  id: string;
  sub: string;
  action: Action;
  expiresAt: number;
  /** Set while an email waits for its code. */
  confirmedBy?: SignerRef;
}

/** By the session's uid, so that no browser can disturb another's. Version 1.0.0 kept a single one there. */
const PENDING_ACTIONS = table<PendingAction[] | PendingAction>('account-intents');
/** Each tab may have its own. One more ends the oldest. */
const MAX_OPEN = 5;

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
}

export class PendingActions {
  constructor(private readonly deps: Dependencies) {}

  /** Returns the path of the page that confirms it. */
  async begin(me: AccountSession, action: Action): Promise<string> {
    const { clock, settings } = this.deps;
    const id = randomToken(18);
    const pending = { id, sub: me.account.sub, action, expiresAt: clock() + settings.signInTtl * SECOND };
    await this.#change(me, (open) => [...open, pending].slice(-MAX_OPEN));
    return `/account/confirm/${id}`;
  }

  async find(me: AccountSession, id: string | undefined): Promise<PendingAction | undefined> {
    return (await this.#open(this.deps.store, me)).find((pending) => pending.id === id);
  }

  async get(me: AccountSession, id: string | undefined): Promise<PendingAction> {
    const pending = await this.find(me, id);
    if (pending) return pending;
    throw new SsoError('link_expired', phrase('change.over'));
  }

  async awaitingCode(me: AccountSession): Promise<PendingAction | undefined> {
    return (await this.#open(this.deps.store, me)).find(({ confirmedBy }) => confirmedBy);
  }

  /** An account gets one email, so any other that waited for its code ends here. */
  awaitCode(me: AccountSession, pending: PendingAction, confirmedBy: SignerRef): Promise<void> {
    return this.#change(me, (open) => [
      ...open.filter((other) => other.id !== pending.id && !other.confirmedBy),
      { ...pending, confirmedBy },
    ]);
  }

  /** With no `id`, it ends them all. */
  end(me: AccountSession, id?: string): Promise<void> {
    return this.#change(me, (open) => open.filter((pending) => id !== undefined && pending.id !== id));
  }

  async #open(reader: Reader, { session, account }: AccountSession): Promise<PendingAction[]> {
    const stored = [(await reader.get(PENDING_ACTIONS, session.uid)) ?? []].flat();
    return stored.filter(({ sub, expiresAt }) => sub === account.sub && expiresAt > this.deps.clock());
  }

  #change(me: AccountSession, change: (open: PendingAction[]) => PendingAction[]): Promise<void> {
    return this.deps.store.transact(async (transaction) => {
      const open = change(await this.#open(transaction, me));
      if (open.length === 0) transaction.delete(PENDING_ACTIONS, me.session.uid);
      else transaction.put(PENDING_ACTIONS, me.session.uid, open, Math.max(...open.map(({ expiresAt }) => expiresAt)));
    });
  }
}
