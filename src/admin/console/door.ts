import type Router from '@koa/router';
import type { Context } from 'koa';
import * as z from 'zod';
import { SECOND } from '../../clock.ts';
import { SsoError } from '../../errors.ts';
import { readJson } from '../../http/body.ts';
import { sameOriginOnly } from '../../http/guards.ts';
import { parseInput } from '../../input.ts';
import type { Services } from '../../services.ts';
import { PageProofs } from '../../sign-in/page-proofs.ts';
import type { Wallet } from '../../wallets/verifier.ts';
import type { Admins } from '../admins.ts';
import { AdminLinks } from '../links.ts';
import type { ConsoleSessions } from './sessions.ts';

const linkSchema = z.object({ link: z.string('The link has lost its end. Copy all of it.') });
/** One of the console's own pages, so that signing in cannot be made to end elsewhere. */
const CONSOLE_PAGE = /^\/admin(\/[\w%~@-][\w%~@.:-]*)*(\?[\w%&=.+*~-]*)?$/;

/** The way into the console: the only routes under /admin that need no credentials. */
export function doorRoutes(router: Router, services: Services, admins: Admins, sessions: ConsoleSessions): void {
  const { pages, proofs, entrance, accounts, audit, limits, settings, clock } = services;
  const links = new AdminLinks(services);
  // Flow Wallet proves for any site, so the readable message guards the console. The origin helps a wallet that does check.
  const flow = { ...settings.flow, appIdentifier: undefined };
  const pageProofs = new PageProofs({ ...services, settings: { ...settings, flow } }, proofs);
  const ownPage = sameOriginOnly(settings.issuer);
  const bindingOf = (ctx: Context) => `console:${sessions.browserOf(ctx)}` as const;

  function renderDoor(ctx: Context, { welcome }: { welcome: boolean }): void {
    const next = String(ctx.query.next);
    sessions.browserOf(ctx);
    pages.render(ctx, 'admin/sign-in', {
      title: welcome ? 'Become an admin' : `${settings.branding.name} console`,
      welcome,
      next: pages.url(CONSOLE_PAGE.test(next) ? next : '/admin'),
      walletSettings: pageProofs.offerWallets(ctx, '/admin/sign-in/challenge'),
    });
  }

  async function adminFor({ id }: Wallet) {
    const admin = await admins.find(id);
    if (admin) return admin;
    throw new SsoError(
      'not_an_admin',
      `${id} is not an admin here. Try another wallet, or ask an admin to add this one.`,
    );
  }

  async function welcome(ctx: Context, link: string, wallet: Wallet): Promise<void> {
    // A wallet that is barred must not use the link up.
    await accounts.identify(wallet);
    await links.redeem(link, wallet);
    await audit.record({ type: 'admin', event: 'admin-added', actor: 'one-time link', ip: ctx.ip, detail: wallet.id });
  }

  router.get('/admin/sign-in', (ctx) => renderDoor(ctx, { welcome: false }));
  router.get('/admin/welcome', (ctx) => renderDoor(ctx, { welcome: true }));

  router.post('/admin/welcome/check', ownPage, limits.byAddress('proof'), async (ctx) => {
    await links.check(parseInput(linkSchema, await readJson(ctx)).link);
    ctx.body = {};
  });

  router.post('/admin/sign-in/challenge', ownPage, limits.byAddress('challenge'), async (ctx) => {
    ctx.body = await pageProofs.challenge(await readJson(ctx), {
      binding: bindingOf(ctx),
      statement: `Open the admin console of ${settings.branding.name}.`,
      patientUntil: clock() + settings.signInTtl * SECOND,
    });
  });

  router.post('/admin/sign-in/verify', ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const { link } = parseInput(linkSchema.partial(), body);
    const arrival = await entrance.enter({ via: 'console', ip: ctx.ip }, async () => {
      const wallet = await proofs.verify(bindingOf(ctx), body);
      if (link !== undefined) await welcome(ctx, link, wallet);
      await adminFor(wallet);
      return { wallet };
    });
    await sessions.begin(ctx, arrival, await adminFor(arrival.person.wallet));
    ctx.body = {};
  });
}
