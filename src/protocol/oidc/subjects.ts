import { type Account, type Grant, type KoaContextWithOIDC, Provider } from 'oidc-provider';
import type { Access, Admission } from '../../domain/accounts/access.ts';
import type { SignedInAccount } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { Subject } from '../../domain/accounts/claims.ts';
import { type ClientView, viewFor } from '../../domain/accounts/client-view.ts';
import type { Consent, Consents } from '../../domain/accounts/consents.ts';
import type { Usernames } from '../../domain/accounts/usernames/usernames.ts';
import type { Client } from '../../domain/clients/client.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { routeUnit } from './route-store.ts';
import type { InteractionResult } from './types.ts';

/** The account behind a token, which the app's rules admit at this moment. */
export interface TokenAccount extends Account {
  subject: Subject;
  view: ClientView;
  outages: Admission['outages'];
}

/** The account of the browser's session. The policy decides whether it may go on. */
export interface SessionAccount extends Account {
  signedIn: SignedInAccount;
  consent?: Consent;
}

/** Hears of the groups that a client is about to be told of. */
export interface GroupWatcher {
  note(subject: Subject): Promise<void>;
}

interface Dependencies {
  groupWatcher: GroupWatcher;
  vault: Vault;
  access: Access;
  accounts: Accounts;
  consents: Consents;
  usernames: Usernames;
}

export function resultOf({ oidc }: KoaContextWithOIDC): InteractionResult | undefined {
  return oidc.result as InteractionResult | undefined;
}

export function sessionAccountOf({ oidc }: KoaContextWithOIDC): SessionAccount | undefined {
  return oidc.account as SessionAccount | undefined;
}

export function subjectOf({ oidc }: KoaContextWithOIDC): Subject | undefined {
  return (oidc.account as TokenAccount | undefined)?.subject;
}

/** Turns oidc-provider's sessions and tokens back into people, anew at each use. */
export class Subjects {
  readonly #foundEarly = new WeakMap<KoaContextWithOIDC, Account | undefined>();

  constructor(private readonly deps: Dependencies) {}

  /** Finds a code's account before oidc-provider asks for it, and keeps the answer for this request. */
  async findEarly(code: { grantId?: string }): Promise<void> {
    const { ctx } = Provider;
    if (ctx) this.#foundEarly.set(ctx, await this.find(ctx, code));
  }

  /** oidc-provider's `findAccount`. */
  async find(ctx: KoaContextWithOIDC, token?: { grantId?: string }): Promise<Account | undefined> {
    const { client, provider, entities } = ctx.oidc;
    if (!client) return undefined;
    if (this.#foundEarly.has(ctx)) return this.#foundEarly.get(ctx);
    if (!token) return this.#ofSession(ctx, client.definition);
    return this.ofGrant(entities.Grant ?? (await storedGrant(provider, token.grantId)), client.definition);
  }

  /** Undefined for someone who is refused. An outage is thrown instead, so that nothing is revoked for it. */
  async ofGrant(grant: Pick<Grant, 'stamp'> | undefined, client: Client): Promise<TokenAccount | undefined> {
    const { accounts, consents } = this.deps;
    const unit = routeUnit();
    const signedIn = await accounts.resolve(grant?.stamp, unit);
    const consent = signedIn && (await consents.find(signedIn.account.sub, client, unit));
    if (!signedIn || !consent || consent.epoch !== grant?.stamp?.connection) return undefined;
    const admission = await this.admit(signedIn, client);
    if (!admission) return undefined;
    const { groups, outages } = admission;
    const subject = { signedIn, client, consent, groups };
    await this.deps.groupWatcher.note(subject);
    const view = await viewFor(subject, this.deps);
    const { sub } = signedIn.account;
    return {
      accountId: sub,
      subject,
      view,
      outages,
      // oidc-provider takes the account's own `sub`, and has `pairwiseIdentifier` replace it.
      claims(_use, scope, named) {
        const agreed = Object.keys(named).length > 0 ? Object.entries(view.claims(consent.scopes)) : [];
        const byName = Object.fromEntries(agreed.filter(([name]) => name in named));
        return Object.assign(byName, view.claims(scope.split(' ')), { sub });
      },
    };
  }

  async admit(signedIn: SignedInAccount, client: Client): Promise<Admission | undefined> {
    try {
      return await this.deps.access.assess(signedIn, client);
    } catch (error) {
      if (!(error instanceof SsoError)) throw error;
      if (error.status === 403) return undefined;
      throw outageFor(client, error);
    }
  }

  async #ofSession(ctx: KoaContextWithOIDC, client: Client): Promise<SessionAccount | undefined> {
    const { session } = ctx.oidc;
    const result = resultOf(ctx);
    if (session && result?.login) {
      session.stamp = result.stamp;
      session.browser = result.browser;
      session.handedOff = result.handedOff;
      session.signedMessage = result.signedMessage;
      session.userAgent = ctx.get('user-agent').slice(0, 300);
    }
    const signedIn = await this.deps.accounts.resolve(session?.stamp);
    if (!signedIn) return undefined;
    const { sub } = signedIn.account;
    const consent = await this.deps.consents.find(sub, client);
    return { accountId: sub, signedIn, consent, claims: () => ({ sub }) };
  }
}

/** An anonymous app gets no details: a node's own words may name the wallet, and the failing rule says its kind. */
export function outageFor({ anonymous }: Client, error: SsoError): SsoError {
  if (!anonymous || error.code === 'store_unavailable') return error;
  const message = "This person's access cannot be checked just now. Try again in a moment.";
  return new SsoError('chain_unavailable', message, { cause: error, retryAfterSeconds: 5 });
}

/** For its stamp alone. oidc-provider loads the grant too, and checks the rest. */
function storedGrant(provider: Provider, id = '') {
  return provider.Grant.adapter.find(id) as Promise<Pick<Grant, 'stamp'> | undefined>;
}
