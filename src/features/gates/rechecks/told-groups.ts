import type { Access } from '../../../domain/accounts/access.ts';
import type { Account } from '../../../domain/accounts/account.ts';
import type { AccountEvents } from '../../../domain/accounts/account-events.ts';
import type { Subject } from '../../../domain/accounts/claims.ts';
import { CONSENTS, type Consents } from '../../../domain/accounts/consents.ts';
import { SsoError } from '../../../lib/errors.ts';
import type { Store } from '../../../platform/store/store.ts';
import type { GroupWatcher } from '../../../protocol/oidc/subjects.ts';
import type { Gates } from '../gates.ts';
import type { GateSettings } from '../settings.ts';
import { isRechecked } from './coverage.ts';
import { recordEarned } from './earned-events.ts';
import { advanceHead } from './seen-blocks.ts';

interface Dependencies {
  settings: GateSettings;
  store: Store;
  gates: Gates;
  access: Access;
  consents: Consents;
  accountEvents: AccountEvents;
}

/** Keeps on each consent the earned groups that its client was told of, so that a recheck knows what can be lost. */
export class ToldGroups implements GroupWatcher {
  constructor(private readonly deps: Dependencies) {}

  /** Reads and writes nothing unless the client is being told something new. */
  async note({ signedIn: { account }, client, consent, groups }: Subject): Promise<void> {
    const { settings, store, access, consents, accountEvents } = this.deps;
    if (!consent || !isRechecked(settings, client)) return;
    const earned = groups.filter((group) => !account.groups.includes(group));
    const known = consent.lapsed ? undefined : consent.earned;
    const fresh = earned.filter((group) => !known?.includes(group));
    if (fresh.length === 0 && (known || !(consent.lapsed || (await access.groupsNamedBy(client)).length > 0))) return;

    await this.#noteHeads(account, fresh);
    const others = (await consents.list(account.sub)).filter(
      ({ clientId, lapsed }) => clientId !== client.id && !lapsed,
    );
    await store.transact(async (transaction) => {
      const key = `${account.sub}/${client.id}`;
      const before = await transaction.get(CONSENTS, key);
      if (!before || before.epoch !== consent.epoch) return;
      const kept = before.lapsed ? [] : (before.earned ?? []);
      transaction.put(CONSENTS, key, { ...before, earned: [...new Set([...kept, ...earned])], lapsed: undefined });
      // What someone holds when they first come is no change.
      if (!before.earned) return;
      const added = earned.filter((group) => !before.earned?.includes(group));
      await recordEarned(accountEvents, transaction, account, { added, removed: [], clientId: client.id });
      const newToAll = added.filter((group) => !others.some((each) => each.earned?.includes(group)));
      await recordEarned(accountEvents, transaction, account, { added: newToAll, removed: [] });
    });
  }

  /** A recheck must not believe a node that has yet to see the purchase. If this fails, the block's time still guards. */
  async #noteHeads({ wallets }: Account, groups: string[]): Promise<void> {
    const { gates, store } = this.deps;
    const rules = await Promise.all(groups.map((group) => gates.rulesToRead(group, wallets)));
    const chains = new Map(
      rules
        .flat()
        .map((rule) => gates.balances.chainOf(rule))
        .map((chain) => [chain.id, chain]),
    );
    const noting = [...chains.values()].map((chain) =>
      advanceHead(store, chain).catch((error) => {
        if (!(error instanceof SsoError)) throw error;
      }),
    );
    await Promise.all(noting);
  }
}
