import type Router from '@koa/router';
import type { Context } from 'koa';
import { SECOND } from '../clock.ts';
import { SsoError } from '../errors.ts';
import { readJson } from '../http/body.ts';
import { markBrowser, markOf } from '../http/browser-mark.ts';
import { sameOriginOnly } from '../http/guards.ts';
import { startSession } from '../oidc/start-session.ts';
import type { Services } from '../services.ts';
import type { Binding } from '../sign-in/proofs.ts';
import type { Door } from './door.ts';
import { noticeOf } from './wording.ts';

export function renderSignIn(ctx: Context, services: Services): void {
  markBrowser(ctx);
  services.pages.render(ctx, 'account/sign-in', {
    title: 'Sign in to your account',
    style: 'account.css',
    notice: noticeOf(ctx),
    walletSettings: services.pageProofs.offerWallets(ctx, '/account/challenge'),
  });
}

export function signInRoutes(router: Router, services: Services, door: Door): void {
  const { pageProofs, proofs, entrance, limits, settings, clock } = services;
  const ownPage = sameOriginOnly(settings.issuer);

  /** A challenge is tied to the browser that asked, so that nobody can be signed in to a stranger's account. */
  function bindingOf(ctx: Context): Binding {
    const browser = markOf(ctx);
    if (!browser) throw new SsoError('interaction_expired', 'Allow cookies for this site, and reload the page.');
    return `account:${browser}`;
  }

  router.post('/account/challenge', ownPage, limits.byAddress('challenge'), async (ctx) => {
    ctx.body = await pageProofs.challenge(await readJson(ctx), {
      binding: bindingOf(ctx),
      statement: `Sign in to your account at ${settings.branding.name}.`,
      patientUntil: clock() + settings.signInTtl * SECOND,
    });
  });

  router.post('/account/verify', ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const binding = bindingOf(ctx);
    const arrival = await entrance.enter({ via: 'account', ip: ctx.ip }, () => proofs.check(binding, body));
    await startSession(ctx, arrival, services);
    door.sendOn(ctx, '/account');
  });
}
