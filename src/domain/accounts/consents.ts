import { type Clock, DAY, SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type Reader, type Store, type Transaction, table } from '../../platform/store/store.ts';
import type { Client } from '../clients/client.ts';
import type { Account, LinkedWallet } from './account.ts';
import type { AccountEvents } from './account-events.ts';
import { newEpoch, timeOfUse } from './accounts.ts';
import { noteNewSession } from './client-sessions.ts';
import { reserveEmail } from './emails.ts';
import { ACCOUNTS, writeAccount } from './tables.ts';

/** What a person has agreed to with one app. */
export interface Consent {
  clientId: string;
  /** The app's generation when it was agreed. */
  generation: string;
  /** The app was anonymous when it was agreed. */
  anonymous?: true;
  /** Grants carry this. A new one ends the app's tokens. */
  epoch: string;
  /** Those agreed to on our page. */
  scopes: string[];
  /** The person has disconnected the app. The row stays for the sake of a pinned email. */
  revoked?: boolean;
  /** What the app gets: a verified address that the person agreed to, or the placeholder where that is absent. */
  email?: {
    address?: string;
    /** It was verified for this app alone, and is not the account's. */
    appOnly?: boolean;
    /** The app's `placeholderDomain` at that time. */
    placeholderDomain?: string;
  };
  withheldEmail?: boolean;
  /** The last Dapper name that the app passed in with direct sign-in. No other app gets it. */
  passedIn?: { walletId: string; name: string };
  /** Each sign-in to the app gave it a `sid` that is on record. Not so after a direct sign-in, or one under 1.0.0. */
  everySidKnown?: boolean;
  /** The earned groups that the app has been told of. Kept only for an app that is rechecked. */
  earned?: string[];
  /** A recheck has signed the person out, and the app has had no token since. */
  lapsed?: true;
  firstAt: number;
  lastAt: number;
  /** Unverified apps come and go, so consent to one is dropped once no token can rest on it. */
  expiresAt?: number;
}

export interface ConsentChoices {
  scopes: string[];
  /** The person's answer on our page. Absent where they saw no page of ours, which leaves the last answer standing. */
  shareEmail?: boolean;
  /** An address that was verified just now, for this app alone. */
  appOnlyEmail?: string;
  /** A direct proof yields tokens, but is no consent to sign the person in silently later. */
  direct?: boolean;
  passedIn?: Consent['passedIn'];
}

/** `<sub>/<client id>` */
export const CONSENTS = table<Consent>('connections', { ordered: true });

export class Consents {
  constructor(
    private readonly store: Store,
    private readonly events: AccountEvents,
    private readonly clock: Clock,
  ) {}

  async find(sub: string, client: Client, reader: Reader = this.store): Promise<Consent | undefined> {
    return ofThisGeneration(await reader.get(CONSENTS, `${sub}/${client.id}`), client);
  }

  async list(sub: string): Promise<Consent[]> {
    return (await this.store.all(CONSENTS, `${sub}/`)).map(({ value }) => value);
  }

  agree(sub: string, client: Client, choices: ConsentChoices): Promise<Consent> {
    return this.store.transact((transaction) => this.agreeIn(transaction, sub, client, choices));
  }

  /** A change to the email that the app gets makes `transaction` durable, since tokens that it has already will show it. */
  async agreeIn(transaction: Transaction, sub: string, client: Client, choices: ConsentChoices): Promise<Consent> {
    const key = `${sub}/${client.id}`;
    const account = await transaction.get(ACCOUNTS, sub);
    if (!account) throw new SsoError('login_required', phrase('error.justDeleted'));
    const now = this.clock();
    const before = ofThisGeneration(await transaction.get(CONSENTS, key), client);
    const consent: Consent = {
      ...(before ?? { clientId: client.id, generation: client.generation, epoch: newEpoch(), firstAt: now }),
      scopes: [...new Set([...(before?.scopes ?? []), ...(choices.direct ? [] : choices.scopes)])],
      revoked: undefined,
      anonymous: client.anonymous || undefined,
      everySidKnown: Boolean(client.backchannelLogoutUri && !choices.direct && (!before || before.everySidKnown)),
      passedIn: choices.passedIn ?? before?.passedIn,
      lastAt: timeOfUse(before?.lastAt, now),
      expiresAt: client.source === 'unverified' ? now + client.refreshTokenTtl * SECOND + DAY : undefined,
      ...(choices.scopes.includes('email') && agreedEmail(account, client, before, choices)),
    };
    transaction.put(CONSENTS, key, consent, consent.expiresAt);
    // From now on a sign-out owes the app a token with `sub` alone, and one that is under way has not seen that.
    if (choices.direct && (!before || before.revoked || before.everySidKnown)) noteNewSession(transaction, sub);
    if (!before || before.revoked) {
      await this.events.record(transaction, account, { type: 'client.connected', clientId: client.id });
    }
    const { releasedEmails = [] } = account;
    const address = consent.email?.address;
    if (address !== before?.email?.address) transaction.durability = 'durable';
    if (address && !releasedEmails.includes(address)) {
      transaction.durability = 'durable';
      await reserveEmail(transaction, address, sub);
      writeAccount(transaction, sub, account, { ...account, releasedEmails: [...releasedEmails, address] });
    }
    return consent;
  }

  /** Withdraws consent, and ends the app's tokens. Returns the consent as it was. */
  async revoke(transaction: Transaction, sub: string, clientId: string): Promise<Consent | undefined> {
    const key = `${sub}/${clientId}`;
    const consent = await transaction.get(CONSENTS, key);
    if (consent) transaction.put(CONSENTS, key, { ...consent, ...withdrawn() }, consent.expiresAt);
    return consent;
  }
}

/** The verified address that an app gets. Without a pin, one that has left the account is no longer released. */
export function releasedEmail(account: Account, client: Client, consent?: Consent): string | undefined {
  const { address, appOnly } = consent?.email ?? {};
  return client.pinEmail || appOnly || address === account.email?.address ? address : undefined;
}

/** The name that the app passed in for this wallet. One that the wallet brought to our own page comes first. */
export function passedInName({ id, profile }: LinkedWallet, consent?: Consent): string | undefined {
  return !profile?.username && consent?.passedIn?.walletId === id ? consent.passedIn.name : undefined;
}

/** Whether the app has had its first email and keeps it, so that there is nothing for the person to choose. */
export function isEmailPinned(client: Client, consent?: Consent): boolean {
  return client.pinEmail && consent?.email !== undefined;
}

/** Whether the app needs an email that the person has not yet agreed to give it. */
export function lacksRequiredEmail(account: Account, client: Client, consent?: Consent): boolean {
  return client.email === 'require' && !isEmailPinned(client, consent) && !releasedEmail(account, client, consent);
}

function agreedEmail(account: Account, client: Client, before: Consent | undefined, choices: ConsentChoices) {
  const { shareEmail, appOnlyEmail } = choices;
  // Someone who saw no page has made no choice, so the placeholder that they get is not pinned.
  if (shareEmail === undefined || isEmailPinned(client, before)) return {};
  const appOnly = appOnlyEmail ?? (before?.email?.appOnly ? before.email.address : undefined);
  const offered = account.email ? { address: account.email.address } : appOnly && { address: appOnly, appOnly: true };
  return {
    email:
      (shareEmail && !client.anonymous && offered) ||
      (client.email === 'placeholder' ? { placeholderDomain: client.placeholderDomain } : undefined),
    withheldEmail: !shareEmail && !client.anonymous,
  };
}

/** An app that was removed and registered again keeps its emails, so that its users stay the same, but no consent. */
function ofThisGeneration(consent: Consent | undefined, client: Client): Consent | undefined {
  if (consent && wasAnonymous(consent) !== client.anonymous) {
    // A token or an email from before would tell the app who its new user was.
    const { clientId, firstAt, lastAt } = consent;
    return { clientId, firstAt, lastAt, ...withdrawn(), generation: client.generation };
  }
  if (!consent || consent.generation === client.generation) return consent;
  return { ...consent, ...withdrawn(), generation: client.generation };
}

export function wasAnonymous(consent: Consent | undefined): boolean {
  return consent?.anonymous === true;
}

function withdrawn(): Pick<Consent, 'scopes' | 'epoch' | 'revoked' | 'earned'> {
  return { scopes: [], epoch: newEpoch(), revoked: true, earned: undefined };
}
