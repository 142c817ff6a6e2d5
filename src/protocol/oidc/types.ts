import type { SignerRef } from '../../domain/accounts/account.ts';
import type { Client as Definition } from '../../domain/clients/client.ts';

/** What we add to oidc-provider's models. `providers.ts` makes it keep these fields. */
declare module 'oidc-provider' {
  interface Client {
    readonly definition: Definition;
  }
  interface Session {
    stamp?: SignerRef;
    browser?: string;
    userAgent?: string;
    handedOff?: boolean;
    signedMessage?: boolean;
  }
  interface Grant {
    stamp?: GrantSignerRef;
  }
}

export interface GrantSignerRef extends SignerRef {
  /** The epoch of the account's consent to the app. */
  connection: string;
}

/** How our page answers an interaction. Each key named for a prompt tells oidc-provider that it was met. */
export type InteractionResult = {
  stamp: SignerRef;
  /** Present where a wallet has just signed. */
  login?: { accountId: string; ts: number };
  /** The id of the browser that brought that signature, and alone may get its session. */
  browser?: string;
  /** `login.ts`, to the millisecond. */
  signedAt?: number;
  handedOff?: boolean;
  signedMessage?: boolean;
  consent: Record<string, never>;
  select_account: Record<string, never>;
};
