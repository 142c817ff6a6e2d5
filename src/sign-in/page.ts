import type { Context } from 'koa';
import { type Person, shortAddress } from '../accounts/account.ts';
import { isEmailPinned } from '../accounts/connections.ts';
import { SsoError } from '../errors.ts';
import { isLoopback } from '../hosts.ts';
import type { SignInRequest } from '../oidc/interactions.ts';
import type { Services } from '../services.ts';
import { appHostOf, disclosuresOf } from './disclosures.ts';
import { purposeOf } from './purpose.ts';

export async function renderSignInPage(ctx: Context, request: SignInRequest, services: Services): Promise<void> {
  const { client, uid, loginHint, redirectUri } = request;
  const { handOff, issuer } = services.settings;
  const person = request.needsSignature ? undefined : await services.interactions.signedIn(ctx);
  const refusal = person && (await refusalOf(person, request, services));
  const hinted = loginHint ? services.wallets.tryParse(loginHint) : undefined;
  const returning = refusal ? undefined : person;

  services.pages.render(ctx, 'sign-in', {
    title: `${purposeOf(request)} ${client.name}`,
    purpose: purposeOf(request),
    isDevice: request.isDevice,
    path: services.pages.url(`/interaction/${uid}`),
    app: client,
    appHost: appHostOf(client, redirectUri),
    disclosures: disclosuresOf(request.scopes),
    // Another wallet may be another account, whose owner must be asked about their own email.
    email: await emailChoice(request, undefined, services),
    returningEmail: returning && (await emailChoice(request, returning, services)),
    returning: returning && { walletId: returning.wallet.id, label: shortAddress(returning.wallet.address) },
    refusal,
    hint: hinted && shortAddress(hinted.address),
    walletSettings: services.pageProofs.offerWallets(ctx, `/interaction/${uid}/challenge`, request),
    handOff: handOff.enabled && { isLocal: isLoopback(new URL(issuer).hostname) },
  });
}

/** An outage is no refusal: the person may try "Continue", and hear of it then. */
async function refusalOf(person: Person, { client }: SignInRequest, { access }: Services): Promise<string | undefined> {
  try {
    await access.admit(person, client);
    return undefined;
  } catch (error) {
    if (!(error instanceof SsoError)) throw error;
    return error.status === 403 ? error.message : undefined;
  }
}

/** Until a wallet has signed we may not know who this is, so the page speaks of "your verified email, if any". */
async function emailChoice({ client, scopes }: SignInRequest, person: Person | undefined, services: Services) {
  if (!scopes.includes('email')) return undefined;
  const connection = person && (await services.connections.find(person.account.sub, client));
  const pinned = isEmailPinned(client, connection);
  return {
    required: client.email === 'require',
    pinned,
    address: pinned ? connection?.email?.address : person?.account.email?.address,
    shared: !connection?.withheldEmail,
    canAdd: services.mailer !== undefined,
  };
}
