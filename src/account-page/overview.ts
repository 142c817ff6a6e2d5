import { type Account, shortAddress } from '../accounts/account.ts';
import { type Connection, releasedEmail } from '../accounts/connections.ts';
import { MAX_WALLETS } from '../accounts/links.ts';
import type { Client } from '../clients/client.ts';
import { SECOND } from '../clock.ts';
import type { Core } from '../core.ts';
import { describeBrowser } from '../http/user-agent.ts';
import { disclosuresOf } from '../sign-in/disclosures.ts';
import type { SignedIn } from './door.ts';
import { KIND_NAMES } from './wording.ts';

/** What `views/account/overview.ejs` shows. */
export async function overviewOf(me: SignedIn, core: Core) {
  const { account } = me;
  const [apps, browsers] = await Promise.all([appsOf(account, core), browsersOf(me, core)]);
  return {
    signedInAs: me.wallet.profile?.name ?? shortAddress(me.wallet.address),
    sub: account.sub,
    wallets: account.wallets.map(({ id, kind, address, contractChainId, profile, linkedAt }) => ({
      id,
      kind,
      address,
      label: profile?.name ?? shortAddress(address),
      network: contractChainId ? `Smart account on ${chainName(contractChainId, core)}` : KIND_NAMES[kind],
      linkedAt,
      isOpener: id === account.sub,
      isCurrent: id === me.wallet.id,
    })),
    canLink: account.wallets.length < MAX_WALLETS,
    email: account.email,
    canMail: core.mailer !== undefined,
    apps,
    browsers,
    uid: me.session.uid,
  };
}

function chainName(chainId: number, { chains }: Core): string {
  return chains.list().find(({ id }) => id === chainId)?.name ?? `chain ${chainId}`;
}

async function appsOf(account: Account, { connections, clients }: Core) {
  const apps = (await connections.list(account.sub)).map(async (connection) => {
    const client = await clients.find(connection.clientId);
    if (!client || connection.revoked || connection.generation !== client.generation) return [];
    const { id, name, logo } = client;
    return [{ id, name, logo, lastAt: connection.lastAt, knows: knownTo(client, connection, account) }];
  });
  return (await Promise.all(apps)).flat().sort((a, b) => b.lastAt - a.lastAt);
}

function knownTo(client: Client, connection: Connection, account: Account): string[] {
  const address = releasedEmail(account, client, connection);
  const email = address ? `Your email, ${address}` : 'A stand-in email that reaches nobody';
  return [
    ...disclosuresOf(connection.scopes),
    // It signed the person in by itself, and needed no consent for these.
    ...(connection.scopes.length === 0 ? ["Your wallet's public name and your groups, if it asked"] : []),
    ...(address || connection.email ? [email] : []),
  ];
}

async function browsersOf({ account, session: own }: SignedIn, { sessions }: Core) {
  return (await sessions.list(account.sub))
    .flatMap(({ uid, stamp, userAgent, loginTs = 0 }) => {
      const wallet = account.wallets.find(({ id, epoch }) => id === stamp?.walletId && epoch === stamp.epoch);
      if (!wallet) return [];
      const look = { name: describeBrowser(userAgent).replace(/^an /, 'An '), wallet: shortAddress(wallet.address) };
      return { uid, ...look, since: loginTs * SECOND, isCurrent: uid === own.uid };
    })
    .sort((a, b) => Number(b.isCurrent) - Number(a.isCurrent) || b.since - a.since);
}
