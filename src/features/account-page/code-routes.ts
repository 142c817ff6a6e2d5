import type Router from '@koa/router';
import type { Context } from 'koa';
import type { Owner } from '../../domain/accounts/changes.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { recordingRefusal } from '../../domain/audit/refusals.ts';
import type { EmailCodes } from '../../domain/codes/codes.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type AccountPageAuth, type AccountSession, problemOf } from './auth.ts';
import type { EmailChanges } from './email-changes.ts';
import type { PendingActions } from './pending-actions.ts';
import { pathAfter } from './wording.ts';

interface Dependencies {
  audit: AuditLog;
  emailCodes: EmailCodes;
  limits: Limits;
  pages: Pages;
}

/** The page that takes the code for a new email, once a wallet has signed for that address. */
export function codeRoutes(
  router: Router,
  deps: Dependencies,
  auth: AccountPageAuth,
  pendingActions: PendingActions,
  email: EmailChanges,
) {
  /** Runs a step, and shows the page again unless the step has left it. */
  async function attempt(
    ctx: Context,
    me: AccountSession,
    step?: (address: string, owner: Owner, id?: string) => Promise<void>,
  ) {
    const { id, action, confirmedBy } = (await pendingActions.awaitingCode(me)) ?? {};
    if (action?.type !== 'set-email' || !confirmedBy) return auth.redirect(ctx, pathAfter('expired'));
    const { address } = action;
    const problem = step && (await problemOf(ctx, step(address, { signer: confirmedBy, ip: ctx.ip }, id)));
    if (step && !problem) return;
    const isSent = (await deps.emailCodes.awaited(me.account.sub)) === address;
    auth.render(ctx, me, 'code', {
      title: phrase('change.codeTitle'),
      pageUrl: deps.pages.url('/account/email'),
      changeId: id,
      address,
      isSent,
      problem,
      isNew: 'sent' in ctx.query,
    });
  }

  router.get(
    '/account/email',
    auth.page((ctx, me) => attempt(ctx, me)),
  );

  router.post(
    '/account/email/send',
    auth.form((ctx, me) =>
      attempt(ctx, me, async (address, owner) => {
        await email.sendCode(address, owner, auth.languageOf(ctx));
        auth.redirect(ctx, '/account/email?sent');
      }),
    ),
  );

  router.post(
    '/account/email/code',
    deps.limits.byAddress('guess'),
    auth.form((ctx, me, fields) =>
      attempt(ctx, me, async (address, owner, id) => {
        const who = { ip: ctx.ip, sub: me.account.sub };
        await recordingRefusal(deps.audit, who, () => email.enterCode(address, fields.get('code') ?? '', owner));
        await pendingActions.end(me, id);
        auth.redirect(ctx, pathAfter('set-email'));
      }),
    ),
  );
}
