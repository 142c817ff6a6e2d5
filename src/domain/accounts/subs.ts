import type { Vault } from '../../platform/keys/vault.ts';
import type { Client } from '../clients/client.ts';

const ANONYMOUS_SUB = /^anon-[\da-f]{32}$/;

/** The `sub` by which a client knows an account. An anonymous client's follows its id, and outlives the account. */
export function subFor(client: Pick<Client, 'id' | 'anonymous'>, sub: string, vault: Pick<Vault, 'mac'>): string {
  return client.anonymous ? `anon-${vault.mac('anonymous-sub', `${client.id} ${sub}`).slice(0, 32)}` : sub;
}

export function isAnonymousSub(text: string): boolean {
  return ANONYMOUS_SUB.test(text);
}
