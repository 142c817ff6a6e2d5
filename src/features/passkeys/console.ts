import type { Context } from 'koa';
import type { AdminConsole } from '../../admin/console/console.ts';
import {
  type FirstFactor,
  type FirstFactorDependencies,
  FirstFactors,
  noFirstFactor,
} from '../../admin/console/first-factors.ts';
import { type Passkey, signerRefOf } from '../../domain/accounts/account.ts';
import { issuerProblem, type PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { Passkeys } from '../../domain/accounts/passkeys.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { recordingRefusal } from '../../domain/audit/refusals.ts';
import { SsoError } from '../../lib/errors.ts';
import { readJson } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { RelyingParty, type RelyingPartyDependencies } from './relying-party.ts';

const PATH = '/admin/passkey';

interface Dependencies extends RelyingPartyDependencies, FirstFactorDependencies {
  settings: RelyingPartyDependencies['settings'] & PasskeySettings;
  audit: AuditLog;
  limits: Limits;
  pages: Pages;
  passkeys: Passkeys;
}

/**
 * The console's second factor. A wallet alone can add a passkey on the account page, so only one that was enrolled
 * through a one-time link counts here.
 */
export function addPages({ signInRouter: router }: Pick<AdminConsole<unknown>, 'signInRouter'>, deps: Dependencies) {
  const { consoleSessions: sessions, passkeys, pages, audit, limits, store, settings, clock } = deps;
  if (!settings.passkeys.requireForAdmins) return;
  const relyingParty = new RelyingParty(deps);
  const firstFactors = new FirstFactors(deps);
  const ownPage = sameOriginOnly(settings.issuer);

  async function load(ctx: Context): Promise<FirstFactor> {
    const first = await firstFactors.find(ctx);
    if (first) return first;
    throw noFirstFactor();
  }

  async function loadEnrolling(ctx: Context): Promise<FirstFactor> {
    const first = await load(ctx);
    if (first.mayEnrol) return first;
    throw notEnrolled();
  }

  /** Takes the browser's answer, and opens the console with the passkey that `check` returns. */
  function finish(
    path: string,
    loadFirst: typeof load,
    check: (first: FirstFactor, body: unknown, ctx: Context) => Promise<Passkey>,
  ): void {
    router.post(path, ownPage, limits.byAddress('proof'), async (ctx) => {
      const body = await readJson(ctx);
      const first = await loadFirst(ctx);
      const who = { ip: ctx.ip, sub: first.signedIn.account.sub };
      const { id } = await recordingRefusal(audit, who, () => check(first, body, ctx));
      await sessions.begin(
        ctx,
        { ...first, signedIn: { ...first.signedIn, passkey: { id, withWallet: true } } },
        first.admin,
      );
      const event = first.mayEnrol ? 'console-passkey-enrolled' : 'console-passkey-accepted';
      await audit.record({ type: 'admin', event, actor: first.admin.id, ...who, detail: id });
      ctx.body = { redirectTo: first.next };
    });
  }

  router.get(PATH, async (ctx) => {
    const first = await firstFactors.find(ctx);
    if (!first) return ctx.redirect(pages.url('/admin/sign-in'));
    pages.render(ctx, 'passkeys/console', {
      title: first.mayEnrol ? 'Choose your console passkey' : 'Confirm with your passkey',
      path: PATH,
      mayEnrol: first.mayEnrol,
      hasPasskey: acceptedFor(first).length > 0,
      problem: issuerProblem(settings.issuer),
    });
  });

  router.post(`${PATH}/options`, ownPage, limits.byAddress('challenge'), async (ctx) => {
    const first = await load(ctx);
    if (acceptedFor(first).length === 0) throw notEnrolled();
    ctx.body = await relyingParty.requestOptions(bindingOf(first), acceptedFor(first));
  });

  finish(`${PATH}/verify`, load, async (first, body) => {
    const { passkey, spend } = await relyingParty.checkAssertion(bindingOf(first), body);
    if (!acceptedFor(first).some(({ id }) => id === passkey.id)) throw notEnrolled();
    await store.transact(async (transaction) => {
      await first.spend(transaction);
      await spend(transaction, { forConsole: true, provenAt: clock() });
    });
    return passkey;
  });

  router.post(`${PATH}/new/options`, ownPage, limits.byAddress('challenge'), async (ctx) => {
    const first = await loadEnrolling(ctx);
    ctx.body = await relyingParty.creationOptions(bindingOf(first), first.signedIn);
  });

  finish(`${PATH}/new/verify`, loadEnrolling, async (first, body, ctx) => {
    const signer = signerRefOf(first.signedIn);
    const maker = { walletId: signer.walletId, userAgent: ctx.get('user-agent') };
    const { passkey, spend } = await relyingParty.checkCreation(bindingOf(first), body, maker);
    return passkeys.add({ ...passkey, forConsole: true }, { signer, ip: ctx.ip }, async (transaction) => {
      await first.spend(transaction);
      await spend(transaction);
    });
  });
}

function bindingOf({ id }: FirstFactor): string {
  return `console ${id}`;
}

function acceptedFor({ signedIn, mayEnrol }: FirstFactor): Passkey[] {
  return signedIn.wallet.passkeys?.filter(({ forConsole }) => forConsole || mayEnrol) ?? [];
}

function notEnrolled(): SsoError {
  const advice = 'To enrol one, ask an admin for a one-time link, or run `wallet-sso admin link` on the server.';
  return new SsoError('not_an_admin', `The console takes only a passkey that this wallet enrolled for it. ${advice}`);
}
