import type { KoaContextWithOIDC, Provider } from 'oidc-provider';
import { signerRefOf } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { ClientSessions, Logout } from '../../domain/accounts/client-sessions.ts';
import { CONSENTS } from '../../domain/accounts/consents.ts';
import type { Sessions } from '../../domain/accounts/sessions.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Handler } from '../../platform/outbox/sender.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { Store } from '../../platform/store/store.ts';
import { postLogoutToken, withSubjectType } from './internals.ts';
import { routeUnit, transactNow } from './route-store.ts';
import type { TokenAccount } from './subjects.ts';

/** oidc-provider's own limit for a request. */
const TIMEOUT_MS = 2500;

interface Token {
  grantId?: string;
  sid?: string;
  sessionUid?: string;
  expiresWithSession?: boolean;
}

/**
 * Records the `sid` that an ID token is about to carry, and says whether it may go out. A sign-out either commits later
 * and finds the record, or has committed and is found here.
 */
export async function recordSid(
  {
    store,
    accounts,
    sessions,
    clientSessions,
  }: { store: Store; accounts: Accounts; sessions: Sessions; clientSessions: ClientSessions },
  ctx: KoaContextWithOIDC,
  { subject: { signedIn, client, consent } }: TokenAccount,
  { sid, sessionUid = '', expiresWithSession }: Token,
): Promise<boolean> {
  if (!sid || ctx.oidc.route !== 'token') return true;
  const { sub } = signedIn.account;
  const signers = { walletIds: [signedIn.wallet.id], passkeyIds: signedIn.passkey && [signedIn.passkey.id] };
  const session = { sub, clientId: client.id, sid, browser: sessionUid, ...signers };
  if (await clientSessions.has(routeUnit() ?? store, session)) return true;
  return transactNow(store, async (transaction) => {
    const stillHolds =
      (await accounts.resolve(signerRefOf(signedIn), transaction)) &&
      (await transaction.get(CONSENTS, `${sub}/${client.id}`))?.epoch === consent?.epoch &&
      (!expiresWithSession || (await sessions.find(sessionUid, transaction)));
    if (stillHolds) await clientSessions.add(transaction, session);
    return Boolean(stillHolds);
  });
}

/** Signs a token anew at each attempt, and sends it to the URI that the app has then. */
export function logoutHandler({
  providers,
  clients,
  clientSessions,
  log,
}: {
  providers: { current(): Promise<Provider> };
  clients: Clients;
  clientSessions: ClientSessions;
  log: Log;
}): Handler<Logout> {
  return {
    timeoutMs: TIMEOUT_MS,
    async send({ destination: clientId, payload: { sub, sid, anonymous } }) {
      if (!(await clientSessions.takesLogouts(clientId))) return;
      if (!(await clients.find(clientId))) throw new Error('The app is not in the settings of this instance.');
      const client = await (await providers.current()).Client.find(clientId);
      if (!client) throw new Error('The app is disabled. It gets its logout tokens once it is enabled.');
      await postLogoutToken(withSubjectType(client, anonymous ? 'pairwise' : 'public'), sub, sid).catch((error) => {
        // Synapse answers so to every token without a `sid`, and would again.
        if (sid || error.response?.status !== 400) throw new Error(reasonOf(error));
        log.warn({ clientId }, 'an app refused a logout token that has no sid; its sessions with a sid get their own');
      });
    },
  };
}

function reasonOf(error: Error & { response?: Response }): string {
  if (error.response) return `The app answered ${error.response.status}, where 200 or 204 was expected.`;
  if (error.name === 'TimeoutError') return `The app did not answer within ${TIMEOUT_MS} ms.`;
  const cause = messageOf(error.cause ?? error);
  const advice = cause.includes('special-use') ? ' List its origin in privateOrigins.' : '';
  return `The app cannot be reached (${cause}).${advice}`;
}
