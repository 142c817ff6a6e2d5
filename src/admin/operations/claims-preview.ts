import type { Person } from '../../accounts/account.ts';
import { newAccount } from '../../accounts/accounts.ts';
import { claimsOf, type Subject } from '../../accounts/claims.ts';
import type { Client } from '../../clients/client.ts';
import { scopesOf } from '../../clients/presets/preset.ts';
import { CLAIMS_BY_SCOPE } from '../../clients/scopes.ts';
import type { Core } from '../../core.ts';
import { SsoError } from '../../errors.ts';
import type { WalletKind } from '../../wallets/verifier.ts';
import type { ClaimsPreview } from './app-schemas.ts';
import { whoIs } from './naming.ts';

const EXAMPLE_ADDRESSES: Record<WalletKind, string> = {
  ethereum: '0x1234567890123456789012345678901234567890',
  flow: '0x1234567890abcdef',
  solana: '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi',
};

/** The claims that an app would get, from the code that makes the real ones. Stores nothing. */
export async function previewClaims(core: Core, client: Client, who?: string): Promise<ClaimsPreview> {
  const { refusal, ...subject } = who ? await realSubject(core, client, who) : exampleSubject(core, client);
  const username = await core.usernames.preview(subject.person, subject);
  const all = Object.entries(claimsOf({ ...subject, username }, core.vault)).filter(([, value]) => value !== undefined);
  const byScope = Object.fromEntries(
    Object.entries(CLAIMS_BY_SCOPE).map(([scope, names]) => [
      scope,
      Object.fromEntries(all.filter(([name]) => names.includes(name))),
    ]),
  );
  const scopes = scopesOf(client);
  const claims = Object.assign({}, ...scopes.map((scope) => byScope[scope]));
  return { scope: scopes.join(' '), claims, byScope, refusal };
}

type Previewed = Omit<Subject, 'username'> & { refusal?: string };

function exampleSubject({ wallets, clock }: Core, client: Client): Previewed {
  const account = newAccount(wallets.parse(EXAMPLE_ADDRESSES[client.wallets[0] ?? 'ethereum']), clock());
  const person = { account, wallet: account.wallets[0] };
  const groups = client.allowedGroups.slice(0, 1);
  if (client.email !== 'require') return { person, client, groups };
  const email = { address: 'someone@example.com' };
  const agreed = { clientId: client.id, generation: '', epoch: '', scopes: [], firstAt: 0, lastAt: 0, email };
  return { person, client: { ...client, pinEmail: true }, groups, connection: agreed };
}

async function realSubject(core: Core, client: Client, who: string): Promise<Previewed> {
  const person = await personNamedBy(core, client, who);
  const connection = await core.connections.find(person.account.sub, client);
  try {
    return { person, client, connection, groups: await core.access.admit(person, client) };
  } catch (error) {
    if (!(error instanceof SsoError) || error.status !== 403) throw error;
    return { person, client, connection, groups: person.account.groups, refusal: error.message };
  }
}

async function personNamedBy(core: Core, client: Client, who: string): Promise<Person> {
  const named = await whoIs(core, who);
  if ('wallet' in named) return core.accounts.identify(named.wallet);
  const { account } = named;
  const address = core.wallets.tryParse(who)?.address;
  const wallet =
    account.wallets.find((own) => own.address === address) ??
    account.wallets.find(({ kind }) => client.wallets.includes(kind)) ??
    account.wallets[0];
  if (!wallet) throw new SsoError('not_found', `The account ${account.sub} has no wallet.`);
  return { account, wallet };
}
