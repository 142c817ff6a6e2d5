import type Router from '@koa/router';
import type { Context } from 'koa';
import type { Owner } from '../accounts/changes.ts';
import { recordingRefusal } from '../audit/refusals.ts';
import type { Services } from '../services.ts';
import { type Door, problemOf, type SignedIn } from './door.ts';
import type { EmailChanges } from './email-changes.ts';
import type { Intents } from './intents.ts';
import { pathAfter } from './wording.ts';

/** The page that takes the code for a new email, once a wallet has signed for that address. */
export function codeRoutes(router: Router, services: Services, door: Door, intents: Intents, email: EmailChanges) {
  /** Runs a step, and shows the page again unless the step has left it. */
  async function attempt(
    ctx: Context,
    me: SignedIn,
    step?: (address: string, owner: Owner, id?: string) => Promise<void>,
  ) {
    const { id, action, confirmedBy } = (await intents.awaitingCode(me)) ?? {};
    if (action?.type !== 'set-email' || !confirmedBy) return door.redirect(ctx, pathAfter('expired'));
    const { address } = action;
    const problem = step && (await problemOf(ctx, step(address, { stamp: confirmedBy, ip: ctx.ip }, id)));
    if (step && !problem) return;
    const isSent = (await services.emailCodes.awaited(me.account.sub)) === address;
    door.render(ctx, me, 'code', {
      title: 'Enter your code',
      changeId: id,
      address,
      isSent,
      problem,
      isNew: 'sent' in ctx.query,
    });
  }

  router.get(
    '/account/email',
    door.page((ctx, me) => attempt(ctx, me)),
  );

  router.post(
    '/account/email/send',
    door.form((ctx, me) =>
      attempt(ctx, me, async (address, owner) => {
        await email.sendCode(address, owner);
        door.redirect(ctx, '/account/email?sent');
      }),
    ),
  );

  router.post(
    '/account/email/code',
    services.limits.byAddress('guess'),
    door.form((ctx, me, fields) =>
      attempt(ctx, me, async (address, owner, id) => {
        const who = { ip: ctx.ip, sub: me.account.sub };
        await recordingRefusal(services.audit, who, () => email.enterCode(address, fields.get('code') ?? '', owner));
        await intents.end(me, id);
        door.redirect(ctx, pathAfter('set-email'));
      }),
    ),
  );
}
