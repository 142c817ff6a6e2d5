import type { AccountEvents } from '../../../domain/accounts/account-events.ts';
import { newEpoch } from '../../../domain/accounts/accounts.ts';
import { CONSENTS } from '../../../domain/accounts/consents.ts';
import type { Sessions } from '../../../domain/accounts/sessions.ts';
import type { SignOut } from '../../../domain/accounts/sign-out.ts';
import { ACCOUNTS, writeAccount } from '../../../domain/accounts/tables.ts';
import type { AuditLog } from '../../../domain/audit/audit-log.ts';
import type { Store, Transaction } from '../../../platform/store/store.ts';
import type { Verdict } from '../verdict.ts';
import { recordEarned } from './earned-events.ts';
import type { Holder } from './holders.ts';

export interface ChangeDependencies {
  store: Store;
  sessions: Sessions;
  signOut: SignOut;
  accountEvents: AccountEvents;
  audit: AuditLog;
}

/** What a round found for one person at one client. */
interface Change {
  clientId: string;
  anonymous: boolean;
  epoch: string;
  gained: string[];
  /** If there is any, the person is signed out of the client. */
  lost: string[];
}

/** What one transaction does for one person. */
export interface Step {
  sub: string;
  changes: Change[];
  /** For the account's own event: the changes at all clients, and the groups that any of them knew of. */
  whole?: { changes: Change[]; told: string[] };
}

/** Each anonymous client has a step of its own, for `later`. Clients that heard together could join their users. */
export function stepsOf(holder: Holder, verdicts: Map<string, Verdict>): { now: Step[]; later: Step[] } {
  const changes = changesOf(holder, verdicts);
  if (changes.length === 0) return { now: [], later: [] };
  const { sub } = holder.account;
  const told = holder.signIns.flatMap(({ consent }) => consent.earned ?? []);
  return {
    now: [{ sub, changes: changes.filter(({ anonymous }) => !anonymous), whole: { changes, told } }],
    later: changes.filter(({ anonymous }) => anonymous).map((change) => ({ sub, changes: [change] })),
  };
}

/** Stores what has changed, and signs the person out where a group is lost. Says whether it did that anywhere. */
export async function applyStep(
  { store, sessions, signOut, accountEvents, audit }: ChangeDependencies,
  { sub, changes, whole }: Step,
): Promise<boolean> {
  const browsers = changes.some(({ lost }) => lost.length > 0) ? await sessions.list(sub) : [];

  const ended = await store.transact(async (transaction) => {
    const account = await transaction.get(ACCOUNTS, sub);
    if (!account) return [];
    if (whole) {
      const all = await stillDue(transaction, sub, whole.changes);
      const added = [...new Set(all.flatMap(({ added }) => added))].filter((group) => !whole.told.includes(group));
      const removed = [...new Set(all.flatMap(({ removed }) => removed))];
      await recordEarned(accountEvents, transaction, account, { added, removed });
    }
    const due = await stillDue(transaction, sub, changes);
    for (const { clientId, gained, lost, consent, added, removed } of due) {
      const earned = [...new Set([...(consent.earned ?? []), ...gained])].filter((group) => !lost.includes(group));
      const lapse = lost.length > 0 && ({ epoch: newEpoch(), lapsed: true } as const);
      transaction.put(CONSENTS, `${sub}/${clientId}`, { ...consent, earned, ...lapse });
      await recordEarned(accountEvents, transaction, account, { added, removed, clientId });
      if (lapse) await signOut.endClient(transaction, sub, consent, browsers);
    }
    const ended = due.filter(({ lost }) => lost.length > 0);
    if (ended.length > 0) writeAccount(transaction, sub, account, { ...account, groupLostAt: transaction.clock() });
    return ended;
  });

  for (const { clientId, lost } of ended) {
    await audit.record({ type: 'account', event: 'group-lost', sub, clientId, detail: lost.join(', ') });
  }
  return ended.length > 0;
}

/** Each with its consent as it is now, and with what is news to its client. */
async function stillDue(transaction: Transaction, sub: string, changes: Change[]) {
  const due = [];
  for (const change of changes) {
    const consent = await transaction.get(CONSENTS, `${sub}/${change.clientId}`);
    // A new epoch has ended these tokens already, perhaps on an instance that took the round over.
    if (consent?.epoch !== change.epoch) continue;
    const added = change.gained.filter((group) => consent.earned && !consent.earned.includes(group));
    const removed = change.lost.filter((group) => consent.earned?.includes(group));
    due.push({ ...change, consent, added, removed });
  }
  return due;
}

/** A null verdict changes nothing. */
function changesOf({ account, signIns }: Holder, verdicts: Map<string, Verdict>): Change[] {
  const lacks = (group: string) => verdicts.get(group) === false;
  return signIns.flatMap(({ client, groups, consent: { epoch, earned, anonymous = false } }) => {
    const held = groups.filter((group) => verdicts.get(group) && !account.groups.includes(group));
    const gained = held.filter((group) => !earned?.includes(group));
    const lostEarned = groups.filter((group) => earned?.includes(group) && lacks(group));
    // This needs no record, so it also reaches a sign-in from before the rechecks, and a group that an admin took away.
    const isRefused = client.allowedGroups.every(lacks);
    const lost = lostEarned.length === 0 && isRefused ? client.allowedGroups : lostEarned;
    return earned && gained.length + lost.length === 0 ? [] : [{ clientId: client.id, anonymous, epoch, gained, lost }];
  });
}
