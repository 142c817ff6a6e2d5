import type { Stamp } from '../accounts/account.ts';
import type { Client as App } from '../clients/client.ts';

/** What we add to oidc-provider's models. `providers.ts` makes it keep these fields. */
declare module 'oidc-provider' {
  interface Client {
    readonly app: App;
  }
  interface Session {
    stamp?: Stamp;
    userAgent?: string;
    handedOff?: boolean;
    signedMessage?: boolean;
    /** Its own mark of a session that must be saved. */
    touched?: boolean;
  }
  interface Grant {
    stamp?: GrantStamp;
  }
}

export interface GrantStamp extends Stamp {
  /** The epoch of the person's connection to the app. */
  connection: string;
}

/** How our page answers an interaction. Each key named for a prompt tells oidc-provider that it was met. */
export type Outcome = {
  stamp: Stamp;
  /** Present where a wallet has just signed. */
  login?: { accountId: string; ts: number };
  /** The mark of the browser that brought that signature, and alone may get its session. */
  browser?: string;
  /** `login.ts`, to the millisecond. */
  signedAt?: number;
  handedOff?: boolean;
  signedMessage?: boolean;
  consent: Record<string, never>;
  select_account: Record<string, never>;
};
