import type { Context } from 'koa';
import type { Access } from '../../domain/accounts/access.ts';
import type { SignedInAccount } from '../../domain/accounts/account.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import { isEmailPinned } from '../../domain/accounts/consents.ts';
import { offersPasskeys, type PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { SsoError } from '../../lib/errors.ts';
import { isLoopback } from '../../lib/hosts.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { problemIn } from '../../platform/http/page-language.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
import type { Mailer } from '../../platform/mail/mailer.ts';
import { canVerifyEmail } from '../../platform/mail/sources.ts';
import type { Interactions, SignInRequest } from '../oidc/interactions.ts';
import { clientHostOf, disclosuresOf, unverifiedNoticeOf } from './disclosures.ts';
import type { PageProofs } from './page-proofs.ts';

export type PageSettings = Settings & PasskeySettings & { handOff: { enabled: boolean } };

interface Dependencies {
  settings: PageSettings;
  access: Access;
  consents: Consents;
  interactions: Interactions;
  mailer: Mailer | undefined;
  pageProofs: PageProofs;
  pages: Pages;
  wallets: Wallets;
}

export async function renderSignInPage(ctx: Context, request: SignInRequest, deps: Dependencies): Promise<void> {
  const { client, uid, loginHint, redirectUri } = request;
  const { handOff, issuer } = deps.settings;
  const signedIn = request.needsSignature ? undefined : await deps.interactions.signedIn(ctx);
  const refusal = signedIn && (await refusalOf(signedIn, request, deps));
  const hinted = loginHint ? deps.wallets.tryParse(loginHint) : undefined;
  const returning = refusal ? undefined : signedIn;

  deps.pages.render(ctx, 'sign-in/page', {
    title: request.isDevice
      ? phrase('signIn.deviceTitle', { app: client.name })
      : phrase('signIn.title', { app: client.name }),
    isDevice: request.isDevice,
    path: deps.pages.url(`/interaction/${uid}`),
    client,
    clientHost: clientHostOf(client, redirectUri),
    unverified: unverifiedNoticeOf(client, redirectUri),
    disclosures: disclosuresOf(request.scopes, client),
    // Another wallet may be another account, whose owner must be asked about their own email.
    email: await emailChoice(request, undefined, deps),
    returningEmail: returning && (await emailChoice(request, returning, deps)),
    returning: returning && { walletId: returning.wallet.id, label: shortAddress(returning.wallet.address) },
    refusal,
    hint: hinted && shortAddress(hinted.address),
    walletSettings: deps.pageProofs.offerWallets(ctx, `/interaction/${uid}/challenge`, request),
    offersPasskey: offersPasskeys(deps.settings) && !request.needsWallet,
    handOff: handOff.enabled && { isLocal: isLoopback(new URL(issuer).hostname) },
  });
}

/** An outage is no refusal: the person may try "Continue", and hear of it then. */
async function refusalOf(
  signedIn: SignedInAccount,
  { client }: SignInRequest,
  { access }: { access: Access },
): Promise<Phrase | undefined> {
  try {
    await access.admit(signedIn, client);
    return undefined;
  } catch (error) {
    if (!(error instanceof SsoError)) throw error;
    return error.status === 403 ? problemIn(error) : undefined;
  }
}

/** Until a wallet has signed we may not know who this is, so the page speaks of "your verified email, if any". */
async function emailChoice(
  { client, scopes }: SignInRequest,
  signedIn: SignedInAccount | undefined,
  deps: Dependencies,
) {
  if (!scopes.includes('email') || client.anonymous) return undefined;
  const consent = signedIn && (await deps.consents.find(signedIn.account.sub, client));
  const pinned = isEmailPinned(client, consent);
  const required = client.email === 'require';
  const address = pinned ? consent?.email?.address : signedIn?.account.email?.address;
  return {
    required,
    pinned,
    address,
    isPossible: required || address !== undefined || canVerifyEmail(deps.settings),
    shared: !consent?.withheldEmail,
    canAdd: deps.mailer !== undefined,
  };
}
