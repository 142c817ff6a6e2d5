import type Router from '@koa/router';
import * as z from 'zod';
import type { Access } from '../../domain/accounts/access.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import { readJson } from '../../platform/http/body.ts';
import { rememberClient } from '../../platform/http/error-page.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Mailer } from '../../platform/mail/mailer.ts';
import { browserIdOf, ensureBrowserId } from '../oidc/browser-id.ts';
import type { Interactions } from '../oidc/interactions.ts';
import type { Approvals } from './approvals.ts';
import { choicesSchema } from './approvals.ts';
import type { PageSettings } from './page.ts';
import { renderSignInPage } from './page.ts';
import type { PageProofs } from './page-proofs.ts';
import type { Proofs } from './proofs.ts';
import { purposeOf } from './purpose.ts';
import type { SignIns } from './sign-ins.ts';

const DEVICE_WARNING = 'Sign only if you began this yourself, on a device in front of you.';
const continueSchema = choicesSchema.extend({ walletId: z.string() });

interface Dependencies {
  settings: PageSettings;
  clock: Clock;
  access: Access;
  approvals: Approvals;
  consents: Consents;
  interactions: Interactions;
  limits: Limits;
  mailer: Mailer | undefined;
  pageProofs: PageProofs;
  pages: Pages;
  proofs: Proofs;
  signIns: SignIns;
  wallets: Wallets;
}

/** The sign-in page, and the routes that its script calls. */
export function interactionRoutes(router: Router, deps: Dependencies): void {
  const { interactions, pageProofs, proofs, signIns, approvals, limits, settings, clock } = deps;
  const ownPage = sameOriginOnly(settings.issuer);

  router.get('/interaction/:uid', async (ctx) => {
    const request = await interactions.load(ctx, ctx.params.uid);
    rememberClient(ctx, request.client.id);
    // Ahead of need, or two tabs that sign at once would each be given an id, and one would lose it.
    ensureBrowserId(ctx);
    await renderSignInPage(ctx, request, deps);
  });

  router.post('/interaction/:uid/challenge', ownPage, limits.byAddress('challenge'), async (ctx) => {
    const body = await readJson(ctx);
    const { uid, client, expiresAt, isDevice } = await interactions.load(ctx, ctx.params.uid);
    ctx.body = await pageProofs.challenge(body, {
      binding: `interaction:${uid}`,
      statement: `${purposeOf({ isDevice })} ${client.name}.${isDevice ? ` ${DEVICE_WARNING}` : ''}`,
      client,
      multisigDeadline: expiresAt,
    });
  });

  router.post('/interaction/:uid/verify', ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const choices = parseInput(choicesSchema, body);
    const request = await interactions.load(ctx, ctx.params.uid);
    const browser = browserIdOf(ctx) ?? ensureBrowserId(ctx);
    const { uid, client, unit } = request;
    const attempt = { via: 'browser', ip: ctx.ip, browser, client, unit };
    const result = await signIns.withProof(attempt, () => proofs.check(`interaction:${uid}`, body, unit));
    const signature = { at: clock(), signedMessage: result.signedMessage, browser };
    ctx.body = { redirectTo: await approvals.proceed(request, result, choices, signature) };
  });

  router.post('/interaction/:uid/continue', ownPage, limits.byAddress('proof'), async (ctx) => {
    const { walletId, ...choices } = parseInput(continueSchema, await readJson(ctx));
    const request = await interactions.load(ctx, ctx.params.uid);
    const signedIn = request.needsSignature ? undefined : await interactions.signedIn(ctx);
    if (!signedIn || signedIn.wallet.id !== walletId) {
      throw new SsoError('login_required', phrase('error.newSignature'));
    }
    await signIns.withSession({ via: 'session', ip: ctx.ip, client: request.client }, signedIn);
    ctx.body = { redirectTo: await approvals.proceed(request, { signedIn }, choices) };
  });

  router.post('/interaction/:uid/cancel', ownPage, async (ctx) => {
    const request = await interactions.load(ctx, ctx.params.uid);
    ctx.status = 303;
    ctx.redirect(await request.cancel());
  });
}
