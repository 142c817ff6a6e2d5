import type { Vault } from '../../../platform/keys/vault.ts';
import { type Reader, table } from '../../../platform/store/store.ts';
import type { Wallet } from '../../wallets/verifier.ts';
import { ACCOUNTS } from '../tables.ts';
import { spellingsOf } from './spelling.ts';

/** A keyed hash of a spelling or an address, to a keyed hash of its holder's `sub`. Rows outlive their account. */
export const USERNAMES = table<string>('usernames');

/** 128 bits. */
const HASH_LENGTH = 32;

/** Makes the keys and values of `USERNAMES`. The vault's root keys them, which a new master key leaves as it is. */
export class UsernameHashes {
  constructor(private readonly vault: Pick<Vault, 'mac'>) {}

  ofName(name: string): string[] {
    return spellingsOf(name).map((spelling) => this.#hash(`name ${spelling}`));
  }

  /** For a name that an app passed in, which is held at that app alone. */
  ofNameAt(clientId: string, name: string): string[] {
    return spellingsOf(name).map((spelling) => this.#hash(`app ${clientId} ${spelling}`));
  }

  ofAddress(address: string): string {
    return this.#hash(`address ${address.toLowerCase()}`);
  }

  ofHolder(sub: string): string {
    return this.#hash(`holder ${sub}`);
  }

  #hash(text: string): string {
    return this.vault.mac(USERNAMES.name, text).slice(0, HASH_LENGTH);
  }
}

/**
 * An address can reach several accounts: its wallet can be linked, and a contract has it on many chains. With no row it
 * belongs to the account with this `sub`, if that has signed in. So the usual account needs no row while it exists.
 */
export function defaultHolderOf({ id }: Pick<Wallet, 'id'>): string {
  return id.replace(/^eip155:\d+:/, 'eip155:1:');
}

export async function defaultHolderAccount(reader: Reader, wallet: Pick<Wallet, 'id'>) {
  const account = await reader.get(ACCOUNTS, defaultHolderOf(wallet));
  return account?.lastSignInAt ? account : undefined;
}
