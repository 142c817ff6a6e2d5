import type { AccountEvents } from '../../domain/accounts/account-events.ts';
import { CONSENTS, type Consents } from '../../domain/accounts/consents.ts';
import { isUnverifiedId } from '../../domain/clients/unverified/ids.ts';
import { MAX_PER_PERSON } from '../../domain/clients/unverified/settings.ts';

/** A ban goes through all of an account's consents, so its owner must not be able to pile them up. The oldest go. */
export async function start({ accountEvents, consents }: { accountEvents: AccountEvents; consents: Consents }) {
  accountEvents.listen(async (transaction, { sub }, event) => {
    if (event.type !== 'client.connected' || !isUnverifiedId(event.clientId)) return;
    const others = (await consents.list(sub))
      .filter(({ clientId }) => isUnverifiedId(clientId) && clientId !== event.clientId)
      .sort((a, b) => (b.expiresAt ?? 0) - (a.expiresAt ?? 0));
    for (const { clientId } of others.slice(MAX_PER_PERSON - 1)) transaction.delete(CONSENTS, `${sub}/${clientId}`);
  });
  return async () => {};
}
