import * as z from 'zod';
import { PASSKEY_ACR, WALLET_ACR } from '../../domain/accounts/authentication.ts';
import type { Client } from '../../domain/clients/client.ts';

type Params = Record<string, unknown> | undefined;

const claimsSchema = z.object({
  id_token: z.object({
    acr: z.object({
      essential: z.unknown().optional(),
      value: z.unknown().optional(),
      values: z.array(z.unknown()).catch([]),
    }),
  }),
});

/** By its option, or by a request that names the wallet's `acr` and not the passkey's. */
export function demandsWallet(client: Client, params: Params): boolean {
  const asked = [...String(params?.acr_values ?? '').split(' '), ...namedInClaims(params).values];
  return client.requireWallet || (asked.includes(WALLET_ACR) && !asked.includes(PASSKEY_ACR));
}

/** The values of which the `claims` parameter insists on one, if it does. */
export function essentialAcrs(params: Params): unknown[] {
  const { essential, values } = namedInClaims(params);
  return essential ? values : [];
}

function namedInClaims(params: Params): { essential: boolean; values: unknown[] } {
  // oidc-provider has refused one that is not JSON.
  const claims =
    typeof params?.claims === 'string' ? claimsSchema.safeParse(JSON.parse(params.claims)).data : undefined;
  const { essential, value, values = [] } = claims?.id_token.acr ?? {};
  return { essential: essential === true, values: value === undefined ? values : [value, ...values] };
}
