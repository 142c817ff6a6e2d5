import type { Account } from '../../domain/accounts/account.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import { type Consent, releasedEmail, wasAnonymous } from '../../domain/accounts/consents.ts';
import { MAX_WALLETS } from '../../domain/accounts/links.ts';
import { describePasskeys, offersPasskeys, type PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { Sessions } from '../../domain/accounts/sessions.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import { SECOND } from '../../lib/clock.ts';
import { browserPhrase, describeBrowser } from '../../platform/http/user-agent.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
import type { Mailer } from '../../platform/mail/mailer.ts';
import { disclosuresOf } from '../../protocol/sign-in/disclosures.ts';
import type { AccountSession } from './auth.ts';
import { KIND_NAMES } from './wording.ts';

interface Dependencies {
  settings: PasskeySettings;
  chains: Chains;
  clients: Clients;
  consents: Consents;
  mailer: Mailer | undefined;
  sessions: Sessions;
}

/** What `account-page/views/overview.ejs` shows. */
export async function overviewOf(me: AccountSession, deps: Dependencies) {
  const { account } = me;
  const [clients, browsers] = await Promise.all([clientsOf(account, deps), browsersOf(me, deps)]);
  return {
    signedInAs: me.wallet.profile?.name ?? shortAddress(me.wallet.address),
    sub: account.sub,
    username: account.username,
    isAnonymousSomewhere: Boolean(account.anonymousSubs?.length),
    wallets: account.wallets.map(({ id, kind, address, contractChainId, profile, linkedAt }) => ({
      id,
      kind,
      address,
      label: profile?.name ?? shortAddress(address),
      network: contractChainId
        ? phrase('account.smartAccount', { chain: chainName(contractChainId, deps) })
        : KIND_NAMES[kind],
      linkedAt,
      isOpener: id === account.sub,
      isCurrent: id === me.wallet.id,
    })),
    canLink: account.wallets.length < MAX_WALLETS,
    passkeys: describePasskeys(account, deps.settings).map((passkey) => ({
      ...passkey,
      label: browserPhrase(passkey.name),
      walletLabel: shortAddress(passkey.wallet.slice(passkey.wallet.lastIndexOf(':') + 1)),
      isCurrent: passkey.id === me.passkey?.id,
    })),
    canAddPasskey: offersPasskeys(deps.settings),
    email: account.email,
    canMail: deps.mailer !== undefined,
    clients,
    browsers,
    uid: me.session.uid,
  };
}

function chainName(chainId: number, { chains }: { chains: Chains }): string {
  return chains.list().find(({ id }) => id === chainId)?.name ?? `chain ${chainId}`;
}

async function clientsOf(account: Account, { consents, clients }: { consents: Consents; clients: Clients }) {
  const found = (await consents.list(account.sub)).map(async (consent) => {
    const client = await clients.find(consent.clientId);
    if (!client || consent.revoked || consent.generation !== client.generation) return [];
    if (wasAnonymous(consent) !== client.anonymous) return [];
    const { id, name, logo } = client;
    return [{ id, name, logo, lastAt: consent.lastAt, knows: knownTo(client, consent, account) }];
  });
  return (await Promise.all(found)).flat().sort((a, b) => b.lastAt - a.lastAt);
}

function knownTo(client: Client, consent: Consent, account: Account): Phrase[] {
  const address = releasedEmail(account, client, consent);
  const email = address ? phrase('consent.yourEmail', { email: address }) : phrase('consent.anonymousEmail');
  return [
    ...disclosuresOf(consent.scopes, client),
    // It signed the person in by itself, and needed no consent for these.
    ...(consent.scopes.length === 0 ? [phrase('consent.ifAsked')] : []),
    ...(!client.anonymous && (address || consent.email) ? [email] : []),
  ];
}

async function browsersOf({ account, session: own }: AccountSession, { sessions }: { sessions: Sessions }) {
  return (await sessions.list(account.sub))
    .flatMap(({ uid, stamp, userAgent, loginTs = 0 }) => {
      const wallet = account.wallets.find(({ id, epoch }) => id === stamp?.walletId && epoch === stamp.epoch);
      if (!wallet) return [];
      const look = {
        name: browserPhrase(describeBrowser(userAgent).replace(/^an /, 'An ')),
        wallet: shortAddress(wallet.address),
      };
      return {
        uid,
        ...look,
        byPasskey: stamp?.passkey !== undefined,
        since: loginTs * SECOND,
        isCurrent: uid === own.uid,
      };
    })
    .sort((a, b) => Number(b.isCurrent) - Number(a.isCurrent) || b.since - a.since);
}
