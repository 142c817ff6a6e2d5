import type Router from '@koa/router';
import { type PasskeySettings, worksAlone } from '../../domain/accounts/passkey-rules.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { recordingRefusal } from '../../domain/audit/refusals.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Clock } from '../../lib/clock.ts';
import { parseInput } from '../../lib/input.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { choicesSchema } from '../../protocol/sign-in/approvals.ts';
import type { PageProofs } from '../../protocol/sign-in/page-proofs.ts';
import type { CheckedProof, Proofs } from '../../protocol/sign-in/proofs.ts';
import type { SignIns } from '../../protocol/sign-in/sign-ins.ts';
import type { FindDestination } from './destinations.ts';
import type { Assertion, RelyingParty } from './relying-party.ts';
import type { Renewals } from './renewals.ts';

export interface SignInDependencies {
  settings: Settings & PasskeySettings;
  clock: Clock;
  audit: AuditLog;
  limits: Limits;
  pageProofs: PageProofs;
  pages: Pages;
  proofs: Proofs;
  signIns: SignIns;
}

/** "Sign in with a passkey", and the page on which its wallet signs again when that is due. */
export function signInRoutes(
  router: Router,
  route: string,
  destinationOf: FindDestination,
  deps: SignInDependencies & { relyingParty: RelyingParty; renewals: Renewals },
): void {
  const { relyingParty, renewals, signIns, proofs, pageProofs, pages, audit, limits, settings, clock } = deps;
  const ownPage = sameOriginOnly(settings.issuer);

  router.post(`${route}/options`, ownPage, limits.byAddress('challenge'), async (ctx) => {
    ctx.body = await relyingParty.requestOptions((await destinationOf(ctx)).binding);
  });

  router.post(`${route}/verify`, ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const choices = parseInput(choicesSchema, body);
    const { binding, browser, client, path, enter } = await destinationOf(ctx);
    const who = { ip: ctx.ip, clientId: client?.id };
    const assertion = await recordingRefusal(audit, who, () => relyingParty.checkAssertion(binding, body));
    if (worksAlone(assertion.wallet, assertion.passkey, settings, clock())) {
      const attempt = { via: 'passkey', ip: ctx.ip, browser, client };
      const result = await signIns.withProof(attempt, async () => proofOf(assertion));
      ctx.body = { redirectTo: await enter(result, choices) };
    } else {
      await recordingRefusal(audit, { ...who, sub: assertion.sub }, () => renewals.begin(binding, assertion, choices));
      ctx.body = { redirectTo: `${settings.issuer}${path}/passkey/renew` };
    }
  });

  router.get(`${route}/renew`, limits.byAddress('start'), async (ctx) => {
    const { binding, path, client } = await destinationOf(ctx);
    const renewal = await renewals.find(binding);
    if (!renewal) return ctx.redirect(pages.url(path));
    const { kind, address } = renewal.wallet;
    const offered = pageProofs.offerWallets(ctx, `${path}/passkey/renew/challenge`, client && { client, scopes: [] });
    pages.render(ctx, 'passkeys/renew', {
      title: phrase('common.confirmWithWallet'),
      path,
      wallet: shortAddress(address),
      walletSettings: { challengeUrl: offered.challengeUrl, [kind]: offered[kind] },
    });
  });

  router.post(`${route}/renew/challenge`, ownPage, limits.byAddress('challenge'), async (ctx) => {
    const body = await readJson(ctx);
    const { binding, purpose, client } = await destinationOf(ctx);
    ctx.body = await pageProofs.challenge(body, {
      binding: `passkey:${binding}`,
      statement: `Keep the passkey that you have just used. ${purpose}.`,
      client,
      multisigDeadline: (await renewals.get(binding)).expiresAt,
    });
  });

  router.post(`${route}/renew/verify`, ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const { binding, browser, client, enter } = await destinationOf(ctx);
    const renewal = await renewals.get(binding);
    const result = await signIns.withProof({ via: 'passkey-renewal', ip: ctx.ip, browser, client }, async () =>
      renewals.join(binding, renewal, await proofs.check(`passkey:${binding}`, body)),
    );
    ctx.body = { redirectTo: await enter(result, renewal.choices) };
  });
}

/** A passkey stands in for its wallet, so the same bans, gates and cut-offs follow. */
function proofOf({ wallet: { id, kind, address, contractChainId }, passkey, askedAt, spend }: Assertion): CheckedProof {
  return { wallet: { id, kind, address, contractChainId, askedAt }, passkey: { id: passkey.id }, spend };
}
