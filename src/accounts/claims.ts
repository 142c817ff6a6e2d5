import type { Client } from '../clients/client.ts';
import type { Vault } from '../keys/vault.ts';
import type { Person } from './account.ts';
import { type Connection, isEmailPinned, passedInName, releasedEmail } from './connections.ts';

export interface Subject {
  person: Person;
  client: Client;
  connection?: Connection;
  groups: string[];
  /** From `Usernames`, which sees to it that no other account ever had it. */
  username: string;
}

/** Every claim that an app could get. Its scopes choose among them, and those that are undefined are left out. */
export function claimsOf(subject: Subject, vault: Pick<Vault, 'mac'>) {
  const { person, client, groups, username } = subject;
  const { address, kind, profile } = person.wallet;
  return {
    sub: person.account.sub,
    wallet_address: address,
    // OIDC Core makes `address` an object, and typed clients fail on anything else.
    address: client.addressClaim === 'string' ? address : { formatted: address },
    wallet_type: kind,
    preferred_username: username,
    name: profile?.name ?? (username === passedInName(person.wallet, subject.connection) ? username : address),
    picture: profile?.picture,
    ...emailClaims(subject, vault),
    groups: groups.length > 0 ? groups : undefined,
    wallets: person.account.wallets.map(({ id }) => id),
  };
}

/** The placeholder has no `email_verified`: oauth2-proxy refuses `false`, and `true` would be a lie. */
function emailClaims({ person: { account }, client, connection }: Subject, vault: Pick<Vault, 'mac'>) {
  const verified = releasedEmail(account, client, connection);
  if (verified) return { email: verified, email_verified: true };

  if (client.email !== 'placeholder' && !isEmailPinned(client, connection)) return {};
  return { email: `${vault.mac('placeholder-email', account.sub).slice(0, 32)}@wallet.invalid` };
}
