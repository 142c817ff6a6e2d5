import type { Vault } from '../../platform/keys/vault.ts';
import { placeholderAddress } from '../../platform/mail/placeholder.ts';
import { mappedValue, scopeOfMapping } from '../clients/claim-mappings.ts';
import type { Client } from '../clients/client.ts';
import { scopeOfClaim } from '../clients/scopes.ts';
import type { SignedInAccount } from './account.ts';
import { type Consent, isEmailPinned, passedInName, releasedEmail } from './consents.ts';
import { subFor } from './subs.ts';

export interface Subject {
  signedIn: SignedInAccount;
  client: Client;
  consent?: Consent;
  groups: string[];
}

interface NamedSubject extends Subject {
  /** From `Usernames`, which sees to it that no other account ever had it. Absent until a person picks theirs. */
  username?: string;
}

/** The claims that these scopes release, the app's mapped ones among them. */
export function releasedClaims(
  subject: NamedSubject,
  vault: Pick<Vault, 'mac'>,
  scopes: string[],
): Record<string, unknown> {
  const { client } = subject;
  const own = client.anonymous ? anonymousClaimsOf(subject, vault) : claimsOf(subject, vault);
  const mapped = Object.entries(client.claims ?? {}).map(([name, mapping]) => [name, mappedValue(mapping, own)]);
  const all = Object.entries(mapped.length > 0 ? { ...own, ...Object.fromEntries(mapped) } : own);
  const isReleased = (name: string) => {
    const scope = scopeThatReleases(client, name);
    return (scope !== undefined && scopes.includes(scope)) || (name === 'address' && scopes.includes(name));
  };
  return Object.fromEntries(all.filter(([name, value]) => value !== undefined && isReleased(name)));
}

export function scopeThatReleases({ claims = {} }: Client, name: string): string | undefined {
  const mapping = Object.hasOwn(claims, name) ? claims[name] : undefined;
  return mapping ? scopeOfMapping(mapping) : scopeOfClaim(name);
}

export function groupsClaim({ client, groups }: Pick<Subject, 'client' | 'groups'>): string[] | undefined {
  return groups.length > 0 || client.emptyGroups ? groups : undefined;
}

/** Each of our own claims that an app could get. */
function claimsOf(subject: NamedSubject, vault: Pick<Vault, 'mac'>) {
  const { signedIn, client, username } = subject;
  const { address, kind, profile } = signedIn.wallet;
  return {
    sub: signedIn.account.sub,
    wallet_address: address,
    // OIDC Core makes `address` an object, and typed clients fail on anything else.
    address: client.addressClaim === 'string' ? address : { formatted: address },
    wallet_type: kind,
    preferred_username: username,
    name:
      profile?.name ?? (username && username === passedInName(signedIn.wallet, subject.consent) ? username : address),
    picture: profile?.picture,
    ...emailClaims(subject, vault),
    groups: groupsClaim(subject),
    wallets: signedIn.account.wallets.map(({ id }) => id),
  };
}

/** Listed apart, so that a claim which is added above reaches no anonymous app by oversight. */
function anonymousClaimsOf(subject: NamedSubject, vault: Pick<Vault, 'mac'>) {
  const { signedIn, client, username } = subject;
  return {
    sub: subFor(client, signedIn.account.sub, vault),
    preferred_username: username,
    name: username,
    ...placeholderClaims(subject, vault),
    groups: groupsClaim(subject),
  };
}

function emailClaims(subject: Subject, vault: Pick<Vault, 'mac'>) {
  const verified = releasedEmail(subject.signedIn.account, subject.client, subject.consent);
  return verified ? { email: verified, email_verified: true } : placeholderClaims(subject, vault);
}

/** Unless the app needs `true`, the placeholder has no `email_verified`: oauth2-proxy refuses `false`. */
function placeholderClaims({ signedIn: { account }, client, consent }: Subject, vault: Pick<Vault, 'mac'>) {
  const isPinned = isEmailPinned(client, consent);
  if (client.email !== 'placeholder' && !isPinned) return {};
  const domain = isPinned ? consent?.email?.placeholderDomain : client.placeholderDomain;
  const email = placeholderAddress(vault.mac('placeholder-email', subFor(client, account.sub, vault)), domain);
  return { email, email_verified: client.placeholderVerified || undefined };
}
