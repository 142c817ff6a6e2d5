import type { Stamp } from '../accounts/account.ts';
import { SECOND } from '../clock.ts';
import type { Core } from '../core.ts';
import { SsoError } from '../errors.ts';
import { randomToken } from '../secrets.ts';
import { table } from '../store/store.ts';
import type { Wallet } from '../wallets/verifier.ts';
import type { SignedIn } from './door.ts';

/** What a session alone cannot do. */
export type Action =
  /** The wallet has signed already, to say that it wants this. */
  | { type: 'link'; wallet: Wallet }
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

/** By the session's uid: a browser has one at a time, and cannot disturb another's. */
const INTENTS = table<Intent>('account-intents');

export class Intents {
  constructor(private readonly core: Core) {}

  /** Returns the path of the page that confirms it. */
  async begin(me: SignedIn, action: Action): Promise<string> {
    const { clock, settings } = this.core;
    const id = randomToken(18);
    await this.save(me, { id, sub: me.account.sub, action, expiresAt: clock() + settings.signInTtl * SECOND });
    return `/account/confirm/${id}`;
  }

  async current({ session, account }: SignedIn): Promise<Intent | undefined> {
    const intent = await this.core.store.get(INTENTS, session.uid);
    return intent?.sub === account.sub ? intent : undefined;
  }

  async get(me: SignedIn, id: string | undefined): Promise<Intent> {
    const intent = await this.current(me);
    if (intent && intent.id === id) return intent;
    throw new SsoError('link_expired', 'This change was finished, cancelled or left too long. Start it again.');
  }

  save({ session }: SignedIn, intent: Intent): Promise<void> {
    return this.core.store.put(INTENTS, session.uid, intent, intent.expiresAt);
  }

  end({ session }: SignedIn): Promise<void> {
    return this.core.store.delete(INTENTS, session.uid);
  }
}
