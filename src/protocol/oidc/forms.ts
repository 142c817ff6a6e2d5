import type { KoaContextWithOIDC, Provider } from 'oidc-provider';
import { type Clock, DAY } from '../../lib/clock.ts';
import type { Cipher } from '../../platform/keys/cipher.ts';
import { browserIdOf, ensureBrowserId } from './browser-id.ts';
import { type FormState, keepFormStateIn } from './internals.ts';

const FORM_LIFE = DAY;

interface SealedForm {
  /** The route that takes the answer. */
  answeredAt: string;
  browser?: string;
  expiresAt: number;
  form: FormState;
}

/**
 * oidc-provider keeps the state of its sign-out and device forms in the session, so a second tab would spoil the
 * first, and a stranger would choose what we store. Here each form carries its own state, sealed, in its `xsrf` field,
 * and works only in the browser that it was shown to.
 */
export function keepStateInForms(provider: Provider, { cipher, clock }: { cipher: Cipher; clock: Clock }): void {
  function seal(ctx: KoaContextWithOIDC, given: FormState): FormState {
    const form = ctx.oidc.route === 'end_session' ? signOutRequestOf(ctx) : { ...given, secret: undefined };
    const sealed: SealedForm = {
      answeredAt: ctx.oidc.route === 'end_session' || form.clientId ? 'end_session_confirm' : 'code_verification',
      // Another site's POST brings no cookie, and must not replace the id that the browser has.
      browser: ctx.method === 'GET' ? ensureBrowserId(ctx) : browserIdOf(ctx),
      expiresAt: clock() + FORM_LIFE,
      form,
    };
    return { ...form, secret: cipher.seal(JSON.stringify(sealed)) };
  }

  function open(ctx: KoaContextWithOIDC): FormState | undefined {
    const secret = ctx.oidc.params?.xsrf;
    if (typeof secret !== 'string') return undefined;
    const { answeredAt, browser, expiresAt = 0, form }: Partial<SealedForm> = JSON.parse(cipher.open(secret) ?? '{}');
    const isOwn = browser !== undefined && browser === browserIdOf(ctx);
    return isOwn && answeredAt === ctx.oidc.route && expiresAt > clock() ? { ...form, secret } : undefined;
  }

  keepFormStateIn(provider, {
    get: (ctx) => ctx.state.shownForm ?? open(ctx),
    set(ctx, given) {
      ctx.state.shownForm = given && seal(ctx, given);
    },
  });
}

/** oidc-provider has checked these by now, but adds them to the state only after it has read the secret. */
function signOutRequestOf({ oidc: { client, params } }: KoaContextWithOIDC): FormState {
  return { clientId: client?.clientId, state: params?.state, postLogoutRedirectUri: params?.post_logout_redirect_uri };
}
