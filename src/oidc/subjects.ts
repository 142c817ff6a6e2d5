import { type Account, type Grant, type KoaContextWithOIDC, Provider } from 'oidc-provider';
import type { Person } from '../accounts/account.ts';
import { claimsOf, type Subject } from '../accounts/claims.ts';
import type { Connection } from '../accounts/connections.ts';
import type { Client } from '../clients/client.ts';
import type { Core } from '../core.ts';
import { SsoError } from '../errors.ts';
import type { Outcome } from './types.ts';

/** The account behind a token, which the app's rules admit at this moment. */
export interface TokenAccount extends Account {
  subject: Subject;
}

/** The account of the browser's session. The policy decides whether it may go on. */
export interface SessionAccount extends Account {
  person: Person;
  connection?: Connection;
}

export function outcomeOf({ oidc }: KoaContextWithOIDC): Outcome | undefined {
  return oidc.result as Outcome | undefined;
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

  constructor(private readonly core: Core) {}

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
    if (!token) return this.#ofSession(ctx, client.app);
    return this.ofGrant(entities.Grant ?? (await storedGrant(provider, token.grantId)), client.app);
  }

  /** Undefined for someone who is refused. An outage is thrown instead, so that nothing is revoked for it. */
  async ofGrant(grant: Pick<Grant, 'stamp'> | undefined, client: Client): Promise<TokenAccount | undefined> {
    const { accounts, connections, usernames, vault } = this.core;
    const person = await accounts.resolve(grant?.stamp);
    const connection = person && (await connections.find(person.account.sub, client));
    if (!person || !connection || connection.epoch !== grant?.stamp?.connection) return undefined;
    const groups = await this.admit(person, client);
    if (!groups) return undefined;
    const username = await usernames.release(person, { client, connection });
    const subject = { person, client, connection, groups, username };
    return { accountId: person.account.sub, subject, claims: () => claimsOf(subject, vault) };
  }

  async admit(person: Person, client: Client): Promise<string[] | undefined> {
    try {
      return await this.core.access.admit(person, client);
    } catch (error) {
      if (error instanceof SsoError && error.status === 403) return undefined;
      throw error;
    }
  }

  async #ofSession(ctx: KoaContextWithOIDC, client: Client): Promise<SessionAccount | undefined> {
    const { session } = ctx.oidc;
    const outcome = outcomeOf(ctx);
    if (session && outcome?.login) {
      session.stamp = outcome.stamp;
      session.handedOff = outcome.handedOff;
      session.signedMessage = outcome.signedMessage;
      session.userAgent = ctx.get('user-agent').slice(0, 300);
    }
    const person = await this.core.accounts.resolve(session?.stamp);
    if (!person) return undefined;
    const { sub } = person.account;
    const connection = await this.core.connections.find(sub, client);
    return { accountId: sub, person, connection, claims: () => ({ sub }) };
  }
}

/** For its stamp alone. oidc-provider loads the grant too, and checks the rest. */
function storedGrant(provider: Provider, id = '') {
  return provider.Grant.adapter.find(id) as Promise<Pick<Grant, 'stamp'> | undefined>;
}
