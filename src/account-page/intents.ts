import type { Stamp } from '../accounts/account.ts';
import { SECOND } from '../clock.ts';
import type { Core } from '../core.ts';
import { SsoError } from '../errors.ts';
import { randomToken } from '../secrets.ts';
import { type Reader, table } from '../store/store.ts';
import type { VerifiedWallet, Wallet } from '../wallets/verifier.ts';
import type { SignedIn } from './door.ts';

/** What a session alone cannot do. */
export type Action =
  /** The wallet has signed already, to say that it wants this. */
  | { type: 'link'; wallet: VerifiedWallet }
  | { type: 'unlink'; wallet: Wallet }
  | { type: 'set-email'; address: string }
  | { type: 'remove-email' }
  | { type: 'delete' };

/** An action that waits for one of the account's wallets to sign. Challenges are bound to its `id`. */
export interface Intent {
  id: string;
  sub: string;
  action: Action;
  expiresAt: number;
  /** Set while an email waits for its code. */
  confirmedBy?: Stamp;
}

/** By the session's uid, so that no browser can disturb another's. Version 1.0.0 kept a single one there. */
const INTENTS = table<Intent[] | Intent>('account-intents');
/** Each tab may have its own. One more ends the oldest. */
const MAX_OPEN = 5;

export class Intents {
  constructor(private readonly core: Core) {}

  /** Returns the path of the page that confirms it. */
  async begin(me: SignedIn, action: Action): Promise<string> {
    const { clock, settings } = this.core;
    const id = randomToken(18);
    const intent = { id, sub: me.account.sub, action, expiresAt: clock() + settings.signInTtl * SECOND };
    await this.#change(me, (open) => [...open, intent].slice(-MAX_OPEN));
    return `/account/confirm/${id}`;
  }

  async find(me: SignedIn, id: string | undefined): Promise<Intent | undefined> {
    return (await this.#open(this.core.store, me)).find((intent) => intent.id === id);
  }

  async get(me: SignedIn, id: string | undefined): Promise<Intent> {
    const intent = await this.find(me, id);
    if (intent) return intent;
    throw new SsoError('link_expired', 'This change was finished, cancelled or left too long. Start it again.');
  }

  async awaitingCode(me: SignedIn): Promise<Intent | undefined> {
    return (await this.#open(this.core.store, me)).find(({ confirmedBy }) => confirmedBy);
  }

  /** An account gets one email, so any other that waited for its code ends here. */
  awaitCode(me: SignedIn, intent: Intent, confirmedBy: Stamp): Promise<void> {
    return this.#change(me, (open) => [
      ...open.filter((other) => other.id !== intent.id && !other.confirmedBy),
      { ...intent, confirmedBy },
    ]);
  }

  /** With no `id`, it ends them all. */
  end(me: SignedIn, id?: string): Promise<void> {
    return this.#change(me, (open) => open.filter((intent) => id !== undefined && intent.id !== id));
  }

  async #open(reader: Reader, { session, account }: SignedIn): Promise<Intent[]> {
    const stored = [(await reader.get(INTENTS, session.uid)) ?? []].flat();
    return stored.filter(({ sub, expiresAt }) => sub === account.sub && expiresAt > this.core.clock());
  }

  #change(me: SignedIn, change: (open: Intent[]) => Intent[]): Promise<void> {
    return this.core.store.transact(async (transaction) => {
      const open = change(await this.#open(transaction, me));
      if (open.length === 0) transaction.delete(INTENTS, me.session.uid);
      else transaction.put(INTENTS, me.session.uid, open, Math.max(...open.map(({ expiresAt }) => expiresAt)));
    });
  }
}
