import { whoIs } from '../../admin/operations/naming.ts';
import type { Access } from '../../domain/accounts/access.ts';
import type { SignedInAccount } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { newAccount } from '../../domain/accounts/accounts.ts';
import { releasedClaims, type Subject } from '../../domain/accounts/claims.ts';
import { type Consents, isEmailPinned, releasedEmail } from '../../domain/accounts/consents.ts';
import type { Emails } from '../../domain/accounts/emails.ts';
import { lacksChosenUsername } from '../../domain/accounts/usernames/short-names.ts';
import type { Usernames } from '../../domain/accounts/usernames/usernames.ts';
import type { Client } from '../../domain/clients/client.ts';
import { PRESETS } from '../../domain/clients/presets/index.ts';
import { scopesOf } from '../../domain/clients/presets/preset.ts';
import { CLAIMS_BY_SCOPE } from '../../domain/clients/scopes.ts';
import type { WalletKind } from '../../domain/wallets/verifier.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import type { Store } from '../../platform/store/store.ts';
import type { ClaimsPreview } from './schemas.ts';

const EXAMPLE_ADDRESSES: Record<WalletKind, string> = {
  ethereum: '0x1234567890123456789012345678901234567890',
  flow: '0x1234567890abcdef',
  solana: '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi',
};

interface Dependencies {
  clock: Clock;
  store: Store;
  vault: Vault;
  access: Access;
  accounts: Accounts;
  consents: Consents;
  emails: Emails;
  usernames: Usernames;
  wallets: Wallets;
}

/** The claims that an app would get, from the code that makes the real ones. Stores nothing. */
export async function previewClaims(
  deps: Dependencies,
  client: Client,
  who?: string,
  scope?: string,
): Promise<ClaimsPreview> {
  if (client.source === 'unverified') {
    throw new SsoError('invalid_request', 'An unverified app gets no ID token and no userinfo, only tokens for APIs.');
  }
  const { refusal, ...subject } = who ? await realSubject(deps, client, who) : exampleSubject(deps, client);
  const username = await deps.usernames.preview(subject.signedIn, subject);
  const under = (scopes: string[]) => releasedClaims({ ...subject, username }, deps.vault, scopes);
  const byScope = Object.fromEntries(Object.keys(CLAIMS_BY_SCOPE).map((scope) => [scope, under([scope])]));
  const scopes = scope ? scope.trim().split(/\s+/) : (PRESETS[client.preset].scopes ?? scopesOf(client));
  return { scope: scopes.join(' '), claims: under(scopes), byScope, notes: notesOn(subject, scopes), refusal };
}

function notesOn({ signedIn: { account }, client, consent }: Subject, scopes: string[]): string[] {
  const mayShareEmail =
    scopes.includes('email') &&
    !client.anonymous &&
    !isEmailPinned(client, consent) &&
    !releasedEmail(account, client, consent);
  return [
    lacksChosenUsername(account, client, scopes) && 'They will pick their preferred_username when they sign in.',
    mayShareEmail && account.email && `If they agree on the sign-in page, the email is ${account.email.address}.`,
  ].flatMap((note) => note || []);
}

type Previewed = Subject & { refusal?: string };

function exampleSubject({ wallets, clock }: { wallets: Wallets; clock: Clock }, client: Client): Previewed {
  const account = newAccount(wallets.parse(EXAMPLE_ADDRESSES[client.wallets[0] ?? 'ethereum']), clock());
  const signedIn = { account, wallet: account.wallets[0] };
  const groups = client.allowedGroups.slice(0, 1);
  if (client.email !== 'require') return { signedIn, client, groups };
  const email = { address: 'someone@example.com' };
  const agreed = { clientId: client.id, generation: '', epoch: '', scopes: [], firstAt: 0, lastAt: 0, email };
  return { signedIn, client: { ...client, pinEmail: true }, groups, consent: agreed };
}

async function realSubject(deps: Dependencies, client: Client, who: string): Promise<Previewed> {
  const signedIn = await signerNamedBy(deps, client, who);
  const consent = await deps.consents.find(signedIn.account.sub, client);
  try {
    return { signedIn, client, consent, groups: await deps.access.admit(signedIn, client) };
  } catch (error) {
    if (!(error instanceof SsoError) || error.status !== 403) throw error;
    return {
      signedIn,
      client,
      consent,
      groups: client.anonymous ? [] : signedIn.account.groups,
      refusal: error.message,
    };
  }
}

async function signerNamedBy(deps: Dependencies, client: Client, who: string): Promise<SignedInAccount> {
  const named = await whoIs(deps, who);
  if ('wallet' in named) return deps.accounts.identify(named.wallet);
  const { account } = named;
  const address = deps.wallets.tryParse(who)?.address;
  const wallet =
    account.wallets.find((own) => own.address === address) ??
    account.wallets.find(({ kind }) => client.wallets.includes(kind)) ??
    account.wallets[0];
  if (!wallet) throw new SsoError('not_found', `The account ${account.sub} has no wallet.`);
  return { account, wallet };
}
