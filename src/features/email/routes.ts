import type Router from '@koa/router';
import type { Context } from 'koa';
import * as z from 'zod';
import { isPasskeyAlone } from '../../domain/accounts/authentication.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { recordingRefusal } from '../../domain/audit/refusals.ts';
import type { EmailCodes } from '../../domain/codes/codes.ts';
import { isProofAlone } from '../../domain/wallets/verifier.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Mailer } from '../../platform/mail/mailer.ts';
import type { Interactions } from '../../protocol/oidc/interactions.ts';
import type { Approvals } from '../../protocol/sign-in/approvals.ts';

const sendSchema = z.object({ email: z.string() });
const verifySchema = z.object({ code: z.string() });

interface Dependencies {
  settings: Settings;
  approvals: Approvals;
  audit: AuditLog;
  emailCodes: EmailCodes;
  interactions: Interactions;
  limits: Limits;
  mailer: Mailer | undefined;
  pages: Pages;
}

/** The page between a wallet's signature and the app, where a person verifies an email. */
export function addRoutes(router: Router, deps: Dependencies): void {
  const { interactions, approvals, emailCodes, audit, limits, pages, settings, mailer } = deps;
  const ownPage = sameOriginOnly(settings.issuer);

  async function load(ctx: Context) {
    const request = await interactions.load(ctx, ctx.params.uid);
    const { signedIn, suggestedEmail, ...waiting } = await approvals.waiting(request);
    // Only a wallet's signature adds an email.
    const signature = isPasskeyAlone(signedIn) ? undefined : waiting.signature;
    return {
      request,
      signature,
      sub: signedIn.account.sub,
      // A stranger may have sent the hand-off's link, or asked for the Flow proof. They must gain nothing beyond this app.
      isAppOnly: signature && (signature.handedOff || isProofAlone(signedIn.wallet, signature)),
      verifiedEmail: signedIn.account.email?.address,
      codes: emailCodes.ofSignIn(request.uid),
      suggestedEmail,
    };
  }

  /** Apps match people by email and reset passwords through it, so a stolen cookie must not be enough to add one. */
  async function loadSigned(ctx: Context) {
    const { signature, ...rest } = await load(ctx);
    if (!signature) throw new SsoError('login_required', phrase('error.emailNeedsSignature'));
    return rest;
  }

  /** Returns where the browser goes next. */
  async function enterCode(signIn: Awaited<ReturnType<typeof loadSigned>>, code: string): Promise<string> {
    const { request, sub, codes, verifiedEmail, isAppOnly } = signIn;
    const resume = (appOnlyEmail?: string) => approvals.resume(request, { shareEmail: true, appOnlyEmail });
    if (verifiedEmail) {
      // Another tab was quicker with the same address.
      if (verifiedEmail === (await codes.awaited(sub))) return resume();
      // The wallet signed for a sign-in and not for this address, so this may add an email but never replace one.
      throw new SsoError('code_expired', phrase('error.emailByNow'));
    }
    if (isAppOnly) return codes.redeem(sub, code, resume);
    await codes.confirm(sub, code);
    return resume();
  }

  router.get('/interaction/:uid/email', async (ctx) => {
    const path = pages.url(`/interaction/${ctx.params.uid}`);
    try {
      const { request, sub, codes, suggestedEmail, signature, isAppOnly } = await load(ctx);
      pages.render(ctx, 'email/page', {
        title: phrase('email.title', { app: request.client.name }),
        path,
        client: request.client,
        canSend: mailer !== undefined,
        isSigned: signature !== undefined,
        isAppOnly,
        handedOff: signature?.handedOff,
        hasDapper: settings.flow.dapper?.privateKeyFile !== undefined && request.client.wallets.includes('flow'),
        suggestedEmail,
        // A phone may reload this page while the person reads their mail.
        sentTo: await codes.awaited(sub),
      });
    } catch (error) {
      if (!(error instanceof SsoError) || error.code !== 'login_required') throw error;
      ctx.redirect(path);
    }
  });

  router.post('/interaction/:uid/email/send', ownPage, limits.byAddress('guess'), async (ctx) => {
    const { email } = parseInput(sendSchema, await readJson(ctx));
    const { request, sub, codes } = await loadSigned(ctx);
    ctx.body = {
      sentTo: await codes.send({
        sub,
        email,
        ip: ctx.ip,
        clientName: request.client.name,
        language: pages.languageOf(ctx),
      }),
    };
  });

  router.post('/interaction/:uid/email/verify', ownPage, limits.byAddress('guess'), async (ctx) => {
    const { code } = parseInput(verifySchema, await readJson(ctx));
    const signIn = await loadSigned(ctx);
    const who = { ip: ctx.ip, sub: signIn.sub, clientId: signIn.request.client.id };
    ctx.body = { redirectTo: await recordingRefusal(audit, who, () => enterCode(signIn, code)) };
  });

  router.post('/interaction/:uid/email/skip', ownPage, limits.byAddress('proof'), async (ctx) => {
    const request = await interactions.load(ctx, ctx.params.uid);
    ctx.body = { redirectTo: await approvals.resume(request, { shareEmail: false }) };
  });
}
