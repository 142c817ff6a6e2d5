import type Router from '@koa/router';
import type { Context } from 'koa';
import { SECOND } from '../clock.ts';
import { SsoError } from '../errors.ts';
import { readJson } from '../http/body.ts';
import { cookieNames } from '../http/cookies.ts';
import { sameOriginOnly } from '../http/guards.ts';
import { startSession } from '../oidc/start-session.ts';
import { randomToken } from '../secrets.ts';
import type { Services } from '../services.ts';
import type { Binding } from '../sign-in/proofs.ts';
import type { Door } from './door.ts';
import { noticeOf } from './wording.ts';

/** It ties a challenge to the browser that asked, so that nobody can be signed in to a stranger's account. */
const cookieName = ({ settings }: Services) => cookieNames(settings.issuer).ofHost('account');

export function renderSignIn(ctx: Context, services: Services): void {
  const name = cookieName(services);
  const options = { signed: false, sameSite: 'lax' } as const;
  if (!ctx.cookies.get(name, options)) ctx.cookies.set(name, randomToken(), options);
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

  function bindingOf(ctx: Context): Binding {
    const browser = ctx.cookies.get(cookieName(services), { signed: false });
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
    const { person } = await entrance.enter({ via: 'account', ip: ctx.ip }, () => proofs.check(binding, body));
    await startSession(ctx, person, services);
    door.sendOn(ctx, '/account');
  });
}
