import { decodeJwt } from 'jose';
import { errors, interactionPolicy, type KoaContextWithOIDC } from 'oidc-provider';
import { authenticationClaims, isPasskeyAlone } from '../../domain/accounts/authentication.ts';
import { subFor } from '../../domain/accounts/subs.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { demandsWallet, essentialAcrs } from './acr.ts';
import { hasConsented, isConfirmed, maySkipPage, scopesToAgree } from './grants.ts';
import { resultOf, type Subjects, sessionAccountOf } from './subjects.ts';

const { Prompt, Check } = interactionPolicy;

/** When an authorization request must visit our page. There is one page, whichever of these asks for it. */
export function createPolicy(
  subjects: Subjects,
  { wallets, vault }: { wallets: Wallets; vault: Vault },
): interactionPolicy.Prompt[] {
  const details = (ctx: KoaContextWithOIDC) => {
    const { generation, anonymous } = ctx.oidc.client?.definition ?? {};
    return { scopes: scopesToAgree(ctx), generation, anonymous: anonymous || undefined };
  };

  const isNotTheHintedWallet = (ctx: KoaContextWithOIDC) => {
    // An anonymous app could otherwise try addresses until one passes.
    const hint = ctx.oidc.client?.definition.anonymous ? undefined : ctx.oidc.params?.login_hint;
    const hinted = typeof hint === 'string' && !resultOf(ctx) ? wallets.tryParse(hint) : undefined;
    return hinted !== undefined && hinted.address !== sessionAccountOf(ctx)?.signedIn.wallet.address;
  };

  const isRefused = async (ctx: KoaContextWithOIDC) => {
    const signedIn = sessionAccountOf(ctx)?.signedIn;
    if (!signedIn || !ctx.oidc.client || !(isConfirmed(ctx) || maySkipPage(ctx))) return false;
    try {
      return !(await subjects.admit(signedIn, ctx.oidc.client.definition));
    } catch (error) {
      if (!(error instanceof SsoError)) throw error;
      if (ctx.oidc.prompts.has('none')) throw new errors.TemporarilyUnavailable(error.message);
      return true;
    }
  };

  return [
    new Prompt(
      { name: 'login', requestable: true },
      details,
      new Check('no_session', 'Nobody is signed in.', (ctx) => !sessionAccountOf(ctx)),
      new Check('max_age', 'The last signature is older than max_age.', isTooOld),
      new Check('auth_time', 'An anonymous app gets auth_time only for a new signature.', wouldShareAuthTime),
      new Check('wallet_required', 'The app needs the wallet, and only a passkey has signed.', lacksWallet),
      new Check('essential_acr', 'The sign-in is not of the kind that the app needs.', lacksEssentialAcr),
      new Check('id_token_hint', 'Someone else is signed in.', (ctx) => isNotTheHintedAccount(ctx, vault)),
      new Check('login_hint', 'Another wallet is signed in.', isNotTheHintedWallet),
    ),
    new Prompt(
      { name: 'consent', requestable: true },
      details,
      new Check('refused', 'This person may not use the app.', 'access_denied', isRefused),
      new Check('no_consent', 'The person has not agreed to these scopes.', (ctx) => !hasConsented(ctx)),
    ),
    new Prompt(
      { name: 'select_account', requestable: true },
      details,
      new Check(
        'unconfirmed',
        'The person must confirm this sign-in.',
        'interaction_required',
        (ctx) => !isConfirmed(ctx) && !maySkipPage(ctx),
      ),
    ),
  ];
}

function lacksWallet(ctx: KoaContextWithOIDC): boolean {
  const { client, params } = ctx.oidc;
  const signedIn = sessionAccountOf(ctx)?.signedIn;
  return Boolean(client && signedIn && isPasskeyAlone(signedIn) && demandsWallet(client.definition, params));
}

/** OIDC Core, section 5.5.1.1: an essential `acr` that the page did not bring about is a failure. */
function lacksEssentialAcr(ctx: KoaContextWithOIDC): boolean {
  const signedIn = sessionAccountOf(ctx)?.signedIn;
  const essential = essentialAcrs(ctx.oidc.params);
  if (!signedIn || essential.length === 0 || essential.includes(authenticationClaims(signedIn).acr)) return false;
  if (resultOf(ctx)?.login) throw new errors.UnmetAuthenticationRequirements('The person signed in with another acr.');
  return true;
}

function isTooOld(ctx: KoaContextWithOIDC): boolean {
  const maxAge = ctx.oidc.params?.max_age;
  return maxAge !== undefined && !resultOf(ctx)?.login && ctx.oidc.session?.past(Number(maxAge)) !== false;
}

/** The time of a session's signature is the same at every app, so two could join their users by it, or by `max_age`. */
function wouldShareAuthTime(ctx: KoaContextWithOIDC): boolean {
  const { client, claims } = ctx.oidc;
  return Boolean(client?.definition.anonymous) && claims?.id_token?.auth_time !== undefined && !resultOf(ctx)?.login;
}

/** OIDC Core, sections 3.1.2.1 and 5.5.1: someone other than the `sub` that is asked for is an error, not another page. */
function isNotTheHintedAccount(ctx: KoaContextWithOIDC, vault: Vault): boolean {
  // Verified when the request first came. oidc-provider does not read it again on the way back from our page.
  const { params, claims, client } = ctx.oidc;
  const hinted = typeof params?.id_token_hint === 'string' ? [decodeJwt(params.id_token_hint).sub] : [];
  const named = claims?.id_token?.sub?.value;
  const account = sessionAccountOf(ctx);
  const sub = account && client && subFor(client.definition, account.accountId, vault);
  if (hinted.concat(named ?? []).every((wanted) => wanted === sub)) return false;
  const source = hinted.length > 0 ? 'id_token_hint' : 'the claims parameter';
  if (resultOf(ctx)) throw new errors.LoginRequired(`Someone other than the subject of ${source} signed in.`);
  return true;
}
