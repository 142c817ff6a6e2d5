import type Router from '@koa/router';
import type { Context } from 'koa';
import { offersPasskeys, type PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { SignOut } from '../../domain/accounts/sign-out.ts';
import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { browserIdOf, ensureBrowserId } from '../../protocol/oidc/browser-id.ts';
import type { Interactions } from '../../protocol/oidc/interactions.ts';
import type { Providers } from '../../protocol/oidc/providers.ts';
import { startSession } from '../../protocol/oidc/start-session.ts';
import type { PageProofs } from '../../protocol/sign-in/page-proofs.ts';
import type { Binding, Proofs } from '../../protocol/sign-in/proofs.ts';
import type { SignIns } from '../../protocol/sign-in/sign-ins.ts';
import { walletAppLinks } from '../../protocol/sign-in/wallet-apps.ts';
import type { AccountPageAuth } from './auth.ts';
import { noticeOf } from './wording.ts';

interface Dependencies {
  settings: Settings & PasskeySettings;
  clock: Clock;
  interactions: Interactions;
  limits: Limits;
  pageProofs: PageProofs;
  pages: Pages;
  proofs: Proofs;
  providers: Providers;
  signIns: SignIns;
  signOut: SignOut;
}

export function renderSignIn(ctx: Context, deps: Dependencies): void {
  ensureBrowserId(ctx);
  deps.pages.render(ctx, 'account-page/sign-in', {
    title: phrase('account.signInTitle'),
    style: 'account.css',
    notice: noticeOf(ctx),
    offersPasskey: offersPasskeys(deps.settings),
    apps: walletAppLinks(`${deps.settings.issuer}/account`),
    walletSettings: deps.pageProofs.offerWallets(ctx, '/account/challenge'),
  });
}

export function signInRoutes(router: Router, deps: Dependencies, auth: AccountPageAuth): void {
  const { pageProofs, proofs, signIns, limits, settings, clock } = deps;
  const ownPage = sameOriginOnly(settings.issuer);

  /** A challenge is tied to the browser that asked, so that nobody can be signed in to a stranger's account. */
  function bindingOf(ctx: Context): Binding {
    const browser = browserIdOf(ctx);
    if (!browser) throw new SsoError('interaction_expired', phrase('error.cookies'));
    return `account:${browser}`;
  }

  router.post('/account/challenge', ownPage, limits.byAddress('challenge'), async (ctx) => {
    ctx.body = await pageProofs.challenge(await readJson(ctx), {
      binding: bindingOf(ctx),
      statement: `Sign in to your account at ${settings.branding.name}.`,
      multisigDeadline: clock() + settings.signInTtl * SECOND,
    });
  });

  router.post('/account/verify', ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const binding = bindingOf(ctx);
    const attempt = { via: 'account', ip: ctx.ip, browser: browserIdOf(ctx) };
    const result = await signIns.withProof(attempt, () => proofs.check(binding, body));
    await startSession(ctx, result, deps);
    auth.sendOn(ctx, '/account');
  });
}
