import type { JWTPayload } from 'jose';
import type { Configuration } from 'oidc-provider';
import type { Client } from '../../domain/clients/client.ts';
import type { Vault } from '../../platform/keys/vault.ts';

/** A person's `sub` is a CAIP-10 id or starts with `anon-`, so no API can take one for the other. */
const PREFIX = 'client:';

/** oidc-provider's `formats`. By itself it would make the bare client id the `sub`. */
export function serviceTokenFormats(vault: Vault): Configuration['formats'] {
  return {
    customizers: {
      jwt(_ctx, { kind, client }, jwt) {
        if (kind === 'ClientCredentials' && client) Object.assign(jwt.payload, claimsOf(client.definition, vault));
      },
    },
  };
}

export function isServiceToken({ sub = '' }: JWTPayload): boolean {
  return sub.startsWith(PREFIX);
}

/** False for an app that has since been given the id of the one that got the token. */
export function wasIssuedTo({ grant_ref }: JWTPayload, client: Client, vault: Vault): boolean {
  return grant_ref === claimsOf(client, vault).grant_ref;
}

function claimsOf({ id, generation }: Client, vault: Vault) {
  return { sub: PREFIX + id, grant_ref: vault.mac('service-token', `${id} ${generation}`).slice(0, 32) };
}
