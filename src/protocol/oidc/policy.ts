import { decodeJwt } from 'jose';
import { errors, interactionPolicy, type KoaContextWithOIDC } from 'oidc-provider';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { SsoError } from '../../lib/errors.ts';
import { consentScopes, hasConsented, isConfirmed, maySkipPage, requestedScopes } from './grants.ts';
import { resultOf, type Subjects, sessionAccountOf } from './subjects.ts';

const { Prompt, Check } = interactionPolicy;

/** When an authorization request must visit our page. There is one page, whichever of these asks for it. */
export function createPolicy(subjects: Subjects, wallets: Wallets): interactionPolicy.Prompt[] {
  const details = (ctx: KoaContextWithOIDC) => {
    const { oidcScopes, apiScopes } = requestedScopes(ctx);
    return { scopes: consentScopes(oidcScopes, apiScopes), generation: ctx.oidc.client?.definition.generation };
  };

  const isNotTheHintedWallet = (ctx: KoaContextWithOIDC) => {
    const hint = ctx.oidc.params?.login_hint;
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
      new Check('id_token_hint', 'Someone else is signed in.', isNotTheHintedAccount),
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

function isTooOld(ctx: KoaContextWithOIDC): boolean {
  const maxAge = ctx.oidc.params?.max_age;
  return maxAge !== undefined && !resultOf(ctx)?.login && ctx.oidc.session?.past(Number(maxAge)) !== false;
}

/** OIDC Core, section 3.1.2.1: someone other than the hint's subject is an error, not another round of the page. */
function isNotTheHintedAccount(ctx: KoaContextWithOIDC): boolean {
  // Verified when the request first came. oidc-provider does not read it again on the way back from our page.
  const hint = ctx.oidc.params?.id_token_hint;
  if (typeof hint !== 'string' || decodeJwt(hint).sub === sessionAccountOf(ctx)?.accountId) return false;
  if (resultOf(ctx)) throw new errors.LoginRequired('Someone other than the subject of id_token_hint signed in.');
  return true;
}
