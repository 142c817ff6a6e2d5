import type Router from '@koa/router';
import * as z from 'zod';
import { SsoError } from '../errors.ts';
import { readJson } from '../http/body.ts';
import { markBrowser, markOf } from '../http/browser-mark.ts';
import { rememberApp } from '../http/error-page.ts';
import { sameOriginOnly } from '../http/guards.ts';
import { parseInput } from '../input.ts';
import type { Services } from '../services.ts';
import { choicesSchema } from './approvals.ts';
import { renderSignInPage } from './page.ts';
import { purposeOf } from './purpose.ts';

const DEVICE_WARNING = 'Sign only if you began this yourself, on a device in front of you.';
const continueSchema = choicesSchema.extend({ walletId: z.string() });

/** The sign-in page, and the routes that its script calls. */
export function interactionRoutes(router: Router, services: Services): void {
  const { interactions, pageProofs, proofs, entrance, approvals, limits, settings, clock } = services;
  const ownPage = sameOriginOnly(settings.issuer);

  router.get('/interaction/:uid', async (ctx) => {
    const request = await interactions.load(ctx, ctx.params.uid);
    rememberApp(ctx, request.client);
    // Ahead of need, or two tabs that sign at once would each be given a mark, and one would lose it.
    markBrowser(ctx);
    await renderSignInPage(ctx, request, services);
  });

  router.post('/interaction/:uid/challenge', ownPage, limits.byAddress('challenge'), async (ctx) => {
    const body = await readJson(ctx);
    const { uid, client, expiresAt, isDevice } = await interactions.load(ctx, ctx.params.uid);
    ctx.body = await pageProofs.challenge(body, {
      binding: `interaction:${uid}`,
      statement: `${purposeOf({ isDevice })} ${client.name}.${isDevice ? ` ${DEVICE_WARNING}` : ''}`,
      client,
      patientUntil: expiresAt,
    });
  });

  router.post('/interaction/:uid/verify', ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const choices = parseInput(choicesSchema, body);
    const request = await interactions.load(ctx, ctx.params.uid);
    const visit = { via: 'browser', ip: ctx.ip, client: request.client };
    const arrival = await entrance.enter(visit, () => proofs.check(`interaction:${request.uid}`, body));
    const signature = { at: clock(), signedMessage: arrival.signedMessage, browser: markOf(ctx) ?? markBrowser(ctx) };
    ctx.body = { redirectTo: await approvals.proceed(request, arrival, choices, signature) };
  });

  router.post('/interaction/:uid/continue', ownPage, limits.byAddress('proof'), async (ctx) => {
    const { walletId, ...choices } = parseInput(continueSchema, await readJson(ctx));
    const request = await interactions.load(ctx, ctx.params.uid);
    const person = request.needsSignature ? undefined : await interactions.signedIn(ctx);
    if (!person || person.wallet.id !== walletId) {
      throw new SsoError('login_required', 'This needs a new signature. Choose your wallet to sign in.');
    }
    await entrance.reenter({ via: 'session', ip: ctx.ip, client: request.client }, person);
    ctx.body = { redirectTo: await approvals.proceed(request, { person }, choices) };
  });

  router.post('/interaction/:uid/cancel', ownPage, async (ctx) => {
    const request = await interactions.load(ctx, ctx.params.uid);
    ctx.status = 303;
    ctx.redirect(await request.cancel());
  });
}
