import { IDENTITY_HEADERS } from '../../domain/clients/forward-auth.ts';
import type { SsoError } from '../../lib/errors.ts';
import type { TokenAccount } from '../../protocol/oidc/subjects.ts';

type Headers = Record<(typeof IDENTITY_HEADERS)[number], string>;

/** A visitor, as the site is told of them. */
export interface Identity {
  groups: string[];
  outages?: Map<string, SsoError>;
  headers: Headers;
}

/** For a public path. The headers are still sent, so that the proxy overwrites the visitor's own. */
export const NOBODY: Identity = {
  groups: [],
  headers: Object.fromEntries(IDENTITY_HEADERS.map((name) => [name, ''])) as Headers,
};

/** From the claims that the client would get in an ID token with these scopes. */
export function identityOf({ view, outages, subject: { groups } }: TokenAccount, scopes: string[]): Identity {
  const { wallet_address, name, email } = view.claims(scopes);
  return {
    groups,
    outages,
    headers: {
      'Remote-User': encoded(view.sub),
      'Remote-Wallet': encoded(wallet_address),
      'Remote-Groups': groups.map(encoded).join(','),
      'Remote-Name': scopes.includes('profile') ? encoded(name) : '',
      'Remote-Email': scopes.includes('email') ? encoded(email) : '',
    },
  };
}

/** Printable ASCII stays, but for `%`. All else is percent-encoded UTF-8. */
function encoded(claim: unknown): string {
  return typeof claim === 'string' ? claim.toWellFormed().replace(/[^ -$&-~]+/g, encodeURIComponent) : '';
}
