import type { Clock } from '../../lib/clock.ts';
import { HOUR } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Limits } from '../../platform/http/limits.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
import type { Reader, Store } from '../../platform/store/store.ts';
import type { AuditLog } from '../audit/audit-log.ts';
import type { VerifiedWallet, Wallet } from '../wallets/verifier.ts';
import type { Account, LinkedWallet } from './account.ts';
import type { AccountEvents } from './account-events.ts';
import { newLink, walletRemoved } from './accounts.ts';
import type { Author, Changes, Owner } from './changes.ts';
import { checkNotCutOff } from './cut-offs.ts';
import { FormerWallets } from './former-wallets.ts';
import type { Sessions } from './sessions.ts';
import type { SignOut } from './sign-out.ts';
import { ACCOUNTS, WALLETS, writeAccount } from './tables.ts';

/** Each is in every token with the `wallets` scope, and is asked about on its chain for token gating. */
export const MAX_WALLETS = 20;
/** Each link sends a mail. Removals have no limit, or a thief could use it up. */
const LINKS = { most: 40, per: HOUR };

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  accountEvents: AccountEvents;
  audit: AuditLog;
  changes: Changes;
  limits: Limits;
  sessions: Sessions;
  signOut: SignOut;
}

/** Adds wallets to an account, and removes them. */
export class Links {
  constructor(private readonly deps: Dependencies) {}

  /** Says why a wallet cannot join an account. Only its holder may hear that, so it must have signed. */
  async check(wallet: Wallet, { sub, wallets }: Account, reader: Reader = this.deps.store): Promise<void> {
    await checkIsFree(reader, wallet, sub);
    if (wallets.length >= MAX_WALLETS) {
      throw new SsoError('invalid_request', phrase('link.full', { max: MAX_WALLETS }));
    }
  }

  /** `wallet` has proved that it wants to join the owner's account. */
  async link(wallet: VerifiedWallet, owner: Owner): Promise<Account> {
    const { store, limits, settings, clock } = this.deps;
    const { sub } = owner.signer;
    await limits.spend(`link:${sub}`, LINKS, phrase('link.tooOften'));
    const account = await store.transact(async (transaction) => {
      const before = await this.deps.changes.open(transaction, sub, owner);
      await this.check(wallet, before, transaction);
      await checkNotCutOff(transaction, wallet);
      const after = { ...before, wallets: [...before.wallets, newLink(wallet, clock())] };
      transaction.put(WALLETS, wallet.id, { state: 'linked', sub });
      writeAccount(transaction, sub, before, after);
      await this.deps.accountEvents.recordChanges(transaction, before, after);
      return after;
    });
    await Promise.all([
      this.deps.changes.announce(account, owner, phrase('mail.linkedSubject'), [
        phrase('mail.linked', { wallet: wallet.address, service: settings.branding.name }),
        this.deps.changes.advice(owner),
      ]),
      this.#record('wallet-linked', sub, wallet, owner),
    ]);
    return account;
  }

  /** The wallet's sessions and tokens die with the transaction, since their references to it no longer resolve. */
  async unlink(sub: string, walletId: string, author: Author): Promise<Account> {
    const { store, sessions, settings } = this.deps;
    const browsers = await sessions.list(sub);
    const { account, wallet } = await store.transact(async (transaction) => {
      const before = await this.deps.changes.open(transaction, sub, author);
      const wallet = removable(before, walletId);
      const after = { ...before, wallets: before.wallets.filter(({ id }) => id !== walletId) };
      // Retirement comes before a ban: an admin can lift a ban, and the wallet would then open this `sub` again.
      if (walletId === sub) transaction.put(WALLETS, walletId, { state: 'retired' });
      else if (before.disabledAt) transaction.put(WALLETS, walletId, { state: 'banned' });
      else transaction.delete(WALLETS, walletId);
      writeAccount(transaction, sub, before, after);
      await this.deps.accountEvents.recordChanges(transaction, before, after);
      await new FormerWallets(this.deps).add(transaction, sub, walletId);
      await this.deps.signOut.endWallet(transaction, sub, walletId, browsers);
      return { account: after, wallet };
    });
    await Promise.all([
      this.deps.changes.announce(account, author, phrase('mail.unlinkedSubject'), [
        phrase('mail.unlinked', { wallet: wallet.address, service: settings.branding.name }),
        this.deps.changes.advice(author),
      ]),
      this.#record('wallet-removed', sub, wallet, author),
    ]);
    return account;
  }

  async #record(event: string, sub: string, { id, kind }: Wallet, author: Author): Promise<void> {
    if (author === 'admin') return;
    const detail = `${id}, confirmed by ${author.signer.walletId}`;
    await this.deps.audit.record({ type: 'account', event, sub, wallet: kind, ip: author.ip, detail });
  }
}

export function removable({ wallets }: Account, walletId: string): LinkedWallet {
  const wallet = wallets.find(({ id }) => id === walletId);
  if (!wallet) throw new SsoError('wallet_not_on_account', phrase('link.notOnAccount'));
  if (wallets.length === 1) {
    throw new SsoError('last_wallet', phrase('link.last'));
  }
  return wallet;
}

async function checkIsFree(reader: Reader, wallet: Wallet, sub: string): Promise<void> {
  const status = await reader.get(WALLETS, wallet.id);
  if (!status) return;
  if (status.state === 'retired') throw walletRemoved();
  const other = status.state === 'linked' ? await reader.get(ACCOUNTS, status.sub) : undefined;
  if (status.state === 'banned' || other?.disabledAt) {
    throw new SsoError('account_disabled', phrase('link.disabled'));
  }
  if (status.sub === sub) {
    throw new SsoError('conflict', phrase('link.already'));
  }
  throw new SsoError('wallet_has_account', whyNotLinked(wallet, other));
}

function whyNotLinked(wallet: Wallet, other?: Account): Phrase {
  if (other && !other.lastSignInAt) {
    return phrase('link.setUpByAdmin');
  }
  if (other && other.sub !== wallet.id && other.wallets.length > 1) {
    return phrase('link.elsewhere');
  }
  return phrase('link.ownAccount');
}
