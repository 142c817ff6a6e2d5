import type Router from '@koa/router';
import type { Context } from 'koa';
import * as z from 'zod';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { Wallet } from '../../domain/wallets/verifier.ts';
import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import type { Store } from '../../platform/store/store.ts';
import type { PageProofs } from '../../protocol/sign-in/page-proofs.ts';
import type { Proofs } from '../../protocol/sign-in/proofs.ts';
import type { SignIns } from '../../protocol/sign-in/sign-ins.ts';
import { walletAppLinks } from '../../protocol/sign-in/wallet-apps.ts';
import type { Admins } from '../access/admins.ts';
import type { AdminLinks } from '../access/links.ts';
import { FirstFactors } from './first-factors.ts';
import type { ConsoleSessions } from './sessions.ts';

const linkSchema = z.object({ link: z.string('The link is incomplete. Copy all of it.') });
/** One of the console's own pages, so that signing in cannot be made to end elsewhere. */
const CONSOLE_PAGE = /^\/admin(\/[\w%~@-][\w%~@.:-]*)*(\?[\w%&=.+*~-]*)?$/;

interface Dependencies {
  settings: Settings & PasskeySettings;
  clock: Clock;
  store: Store;
  accounts: Accounts;
  adminLinks: AdminLinks;
  admins: Admins;
  audit: AuditLog;
  consoleSessions: ConsoleSessions;
  limits: Limits;
  pages: Pages;
  proofs: Proofs;
  pageProofs: PageProofs;
  signIns: SignIns;
}

/** The way into the console: the only routes under /admin that need no credentials. */
export function loginRoutes(router: Router, deps: Dependencies): void {
  const { pages, proofs, signIns, accounts, audit, limits, settings, clock } = deps;
  const { admins, adminLinks: links, consoleSessions: sessions } = deps;
  // Flow Wallet proves for any site, so the readable message guards the console. The origin helps a wallet that does check.
  const pageProofs = deps.pageProofs.withOwnOrigin();
  const ownPage = sameOriginOnly(settings.issuer);
  const bindingOf = (ctx: Context) => `console:${sessions.browserOf(ctx)}` as const;

  const consolePage = (next: unknown) => pages.url(CONSOLE_PAGE.test(String(next)) ? String(next) : '/admin');

  function renderLogin(ctx: Context, { welcome }: { welcome: boolean }): void {
    sessions.browserOf(ctx);
    pages.render(ctx, 'console/login', {
      title: welcome ? 'Become an admin' : `${settings.branding.name} console`,
      welcome,
      next: consolePage(ctx.query.next),
      // An app's link would lose the secret that makes an admin, or show it to the wallet's maker.
      apps: welcome ? undefined : walletAppLinks(`${settings.issuer}/admin`),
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

  async function welcome(ctx: Context, link: string, wallet: Wallet, throwaway: boolean): Promise<void> {
    // A wallet that is barred must not use the link up.
    await accounts.identify(wallet);
    await links.redeem(link, wallet, throwaway);
    await audit.record({ type: 'admin', event: 'admin-added', actor: 'one-time link', ip: ctx.ip, detail: wallet.id });
  }

  router.get('/admin/sign-in', (ctx) => renderLogin(ctx, { welcome: false }));
  router.get('/admin/welcome', (ctx) => renderLogin(ctx, { welcome: true }));

  router.post('/admin/welcome/check', ownPage, limits.byAddress('proof'), async (ctx) => {
    await links.check(parseInput(linkSchema, await readJson(ctx)).link);
    ctx.body = {};
  });

  router.post('/admin/sign-in/challenge', ownPage, limits.byAddress('challenge'), async (ctx) => {
    ctx.body = await pageProofs.challenge(await readJson(ctx), {
      binding: bindingOf(ctx),
      statement: `Open the admin console of ${settings.branding.name}.`,
      multisigDeadline: clock() + settings.signInTtl * SECOND,
    });
  });

  router.post('/admin/sign-in/verify', ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const { link } = parseInput(linkSchema.partial(), body);
    const result = await signIns.withProof({ via: 'console', ip: ctx.ip }, async () => {
      const wallet = await proofs.verify(bindingOf(ctx), body);
      if (link !== undefined) await welcome(ctx, link, wallet, body.throwaway === true);
      await adminFor(wallet);
      return { wallet };
    });
    const admin = await adminFor(result.signedIn.wallet);
    if (settings.passkeys.requireForAdmins) {
      const terms = { mayEnrol: link !== undefined, next: consolePage(body.page) };
      await new FirstFactors(deps).keep(ctx, result, admin, terms);
      ctx.body = { redirectTo: pages.url('/admin/passkey') };
    } else {
      await sessions.begin(ctx, result, admin);
      ctx.body = {};
    }
  });
}
