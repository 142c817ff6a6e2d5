import type { Vault } from '../../platform/keys/vault.ts';
import type { Client } from '../clients/client.ts';
import type { SignedInAccount } from './account.ts';
import { type Consent, isEmailPinned, passedInName, releasedEmail } from './consents.ts';

export interface Subject {
  signedIn: SignedInAccount;
  client: Client;
  consent?: Consent;
  groups: string[];
  /** From `Usernames`, which sees to it that no other account ever had it. */
  username: string;
}

/** Every claim that an app could get. Its scopes choose among them, and those that are undefined are left out. */
export function claimsOf(subject: Subject, vault: Pick<Vault, 'mac'>) {
  const { signedIn, client, groups, username } = subject;
  const { address, kind, profile } = signedIn.wallet;
  return {
    sub: signedIn.account.sub,
    wallet_address: address,
    // OIDC Core makes `address` an object, and typed clients fail on anything else.
    address: client.addressClaim === 'string' ? address : { formatted: address },
    wallet_type: kind,
    preferred_username: username,
    name: profile?.name ?? (username === passedInName(signedIn.wallet, subject.consent) ? username : address),
    picture: profile?.picture,
    ...emailClaims(subject, vault),
    groups: groups.length > 0 ? groups : undefined,
    wallets: signedIn.account.wallets.map(({ id }) => id),
  };
}

/** The placeholder has no `email_verified`: oauth2-proxy refuses `false`, and `true` would be a lie. */
function emailClaims({ signedIn: { account }, client, consent }: Subject, vault: Pick<Vault, 'mac'>) {
  const verified = releasedEmail(account, client, consent);
  if (verified) return { email: verified, email_verified: true };

  if (client.email !== 'placeholder' && !isEmailPinned(client, consent)) return {};
  return { email: `${vault.mac('placeholder-email', account.sub).slice(0, 32)}@wallet.invalid` };
}
