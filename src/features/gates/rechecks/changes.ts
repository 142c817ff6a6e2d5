import type { AccountEvents } from '../../../domain/accounts/account-events.ts';
import { newEpoch } from '../../../domain/accounts/accounts.ts';
import { CONSENTS } from '../../../domain/accounts/consents.ts';
import type { Sessions } from '../../../domain/accounts/sessions.ts';
import type { SignOut } from '../../../domain/accounts/sign-out.ts';
import { ACCOUNTS, writeAccount } from '../../../domain/accounts/tables.ts';
import type { AuditLog } from '../../../domain/audit/audit-log.ts';
import type { Store } from '../../../platform/store/store.ts';
import type { Verdict } from '../verdict.ts';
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
  epoch: string;
  gained: string[];
  /** If there is any, the person is signed out of the client. */
  lost: string[];
}

/** What a round found for one person. */
export interface Finding {
  sub: string;
  /** The earned groups that any of their clients knew of. */
  told: string[];
  changes: Change[];
}

/** Undefined where nothing has changed. */
export function findingOf(holder: Holder, verdicts: Map<string, Verdict>): Finding | undefined {
  const changes = changesOf(holder, verdicts);
  if (changes.length === 0) return undefined;
  return { sub: holder.account.sub, told: holder.signIns.flatMap(({ consent }) => consent.earned ?? []), changes };
}

/** Stores what has changed for a person, and signs them out where a group is lost. Says of how many clients. */
export async function applyFinding(
  { store, sessions, signOut, accountEvents, audit }: ChangeDependencies,
  { sub, told, changes }: Finding,
): Promise<number> {
  const browsers = changes.some(({ lost }) => lost.length > 0) ? await sessions.list(sub) : [];

  const ended = await store.transact(async (transaction) => {
    const account = await transaction.get(ACCOUNTS, sub);
    const [added, removed] = [new Set<string>(), new Set<string>()];
    const ended: Change[] = [];
    for (const change of changes) {
      const { clientId, epoch, gained, lost } = change;
      const consent = await transaction.get(CONSENTS, `${sub}/${clientId}`);
      // A new epoch has ended these tokens already, perhaps on an instance that took the round over.
      if (!account || consent?.epoch !== epoch) continue;
      const { earned: before } = consent;
      for (const group of gained) if (before && ![...before, ...told].includes(group)) added.add(group);
      for (const group of lost) if (before?.includes(group)) removed.add(group);
      const earned = [...new Set([...(before ?? []), ...gained])].filter((group) => !lost.includes(group));
      const lapse = lost.length > 0 && ({ epoch: newEpoch(), lapsed: true } as const);
      transaction.put(CONSENTS, `${sub}/${clientId}`, { ...consent, earned, ...lapse });
      if (!lapse) continue;
      await signOut.endClient(transaction, sub, consent, browsers);
      ended.push(change);
    }
    if (!account) return ended;
    const after = ended.length > 0 ? { ...account, groupLostAt: transaction.clock() } : account;
    if (after !== account) writeAccount(transaction, sub, account, after);
    if (added.size + removed.size > 0) {
      const event = { type: 'groups.changed', earned: true } as const;
      await accountEvents.record(transaction, after, { ...event, added: [...added], removed: [...removed] });
    }
    return ended;
  });

  for (const { clientId, lost } of ended) {
    await audit.record({ type: 'account', event: 'group-lost', sub, clientId, detail: lost.join(', ') });
  }
  return ended.length;
}

/** A null verdict changes nothing. */
function changesOf({ account, signIns }: Holder, verdicts: Map<string, Verdict>): Change[] {
  const lacks = (group: string) => verdicts.get(group) === false;
  return signIns.flatMap(({ client, groups, consent: { epoch, earned } }) => {
    const held = groups.filter((group) => verdicts.get(group) && !account.groups.includes(group));
    const gained = held.filter((group) => !earned?.includes(group));
    const lostEarned = groups.filter((group) => earned?.includes(group) && lacks(group));
    // This needs no record, so it also reaches a sign-in from before the rechecks, and a group that an admin took away.
    const isRefused = client.allowedGroups.every(lacks);
    const lost = lostEarned.length === 0 && isRefused ? client.allowedGroups : lostEarned;
    return earned && gained.length + lost.length === 0 ? [] : [{ clientId: client.id, epoch, gained, lost }];
  });
}
