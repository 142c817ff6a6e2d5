import type Router from '@koa/router';
import type { Context } from 'koa';
import * as z from 'zod';
import { SsoError } from '../errors.ts';
import { readJson } from '../http/body.ts';
import { sameOriginOnly } from '../http/guards.ts';
import { parseInput } from '../input.ts';
import type { Services } from '../services.ts';

const sendSchema = z.object({ email: z.string() });
const verifySchema = z.object({ code: z.string() });

/** The page between a wallet's signature and the app, where a person verifies an email. */
export function emailRoutes(router: Router, services: Services): void {
  const { interactions, approvals, emailCodes, limits, pages, settings, mailer } = services;
  const ownPage = sameOriginOnly(settings.issuer);

  async function load(ctx: Context) {
    const request = await interactions.load(ctx, ctx.params.uid);
    const { person, suggestedEmail } = await approvals.waiting(request);
    return { request, sub: person.account.sub, hasEmail: person.account.email !== undefined, suggestedEmail };
  }

  router.get('/interaction/:uid/email', async (ctx) => {
    const path = pages.url(`/interaction/${ctx.params.uid}`);
    try {
      const { request, sub, suggestedEmail } = await load(ctx);
      pages.render(ctx, 'email', {
        title: `Your email for ${request.client.name}`,
        path,
        app: request.client,
        canSend: mailer !== undefined,
        hasDapper: settings.flow.dapper !== undefined && request.client.wallets.includes('flow'),
        suggestedEmail,
        // A phone may reload this page while the person reads their mail.
        sentTo: await emailCodes.awaited(sub),
      });
    } catch (error) {
      if (!(error instanceof SsoError) || error.code !== 'login_required') throw error;
      ctx.redirect(path);
    }
  });

  router.post('/interaction/:uid/email/send', ownPage, limits.byAddress('guess'), async (ctx) => {
    const { email } = parseInput(sendSchema, await readJson(ctx));
    const { request, sub } = await load(ctx);
    ctx.body = { sentTo: await emailCodes.send({ sub, email, ip: ctx.ip, appName: request.client.name }) };
  });

  router.post('/interaction/:uid/email/verify', ownPage, limits.byAddress('guess'), async (ctx) => {
    const { code } = parseInput(verifySchema, await readJson(ctx));
    const { request, sub, hasEmail } = await load(ctx);
    // This page takes no signature, so it may add an email but never replace one.
    if (hasEmail) throw new SsoError('code_expired', 'Your account has an email by now. Start again from the app.');
    await emailCodes.confirm(sub, code);
    ctx.body = { redirectTo: await approvals.resume(request, { shareEmail: true }) };
  });

  router.post('/interaction/:uid/email/skip', ownPage, limits.byAddress('proof'), async (ctx) => {
    const request = await interactions.load(ctx, ctx.params.uid);
    ctx.body = { redirectTo: await approvals.resume(request, { shareEmail: false }) };
  });
}
