import type Router from '@koa/router';
import type { Context } from 'koa';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { SsoError } from '../../lib/errors.ts';
import { readForm } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import { problemIn } from '../../platform/http/page-language.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
import type { Interactions, SignInRequest } from '../../protocol/oidc/interactions.ts';
import type { Approvals } from '../../protocol/sign-in/approvals.ts';
import { type ChoiceDependencies, pickUsername, suggestUsername } from './choices.ts';

const MAX_ECHOED = 100;

interface Dependencies extends ChoiceDependencies {
  approvals: Approvals;
  audit: AuditLog;
  interactions: Interactions;
  limits: Limits;
  pages: Pages;
}

/** The last page before an app with `username: chosen`, for someone who has not picked a name yet. */
export function addRoutes(router: Router, deps: Dependencies): void {
  const { interactions, approvals, audit, limits, pages, settings } = deps;
  const pathOf = ({ uid }: SignInRequest) => pages.url(`/interaction/${uid}`);

  /** Anyone whom this page is not waiting for goes back to the sign-in page. */
  async function load(ctx: Context) {
    const request = await interactions.load(ctx, ctx.params.uid);
    const waiting = await approvals.waiting(request).catch((error) => {
      if (!(error instanceof SsoError) || error.code !== 'login_required') throw error;
    });
    if (waiting?.email) return { request, signedIn: waiting.signedIn };
    seeOther(ctx, pathOf(request));
    return undefined;
  }

  function render(ctx: Context, request: SignInRequest, form: { username?: string; problem?: Phrase }) {
    const { client } = request;
    pages.render(ctx, 'chosen-username/page', {
      title: phrase('username.title'),
      path: pathOf(request),
      pageUrl: `${pathOf(request)}/username`,
      client,
      ...form,
    });
  }

  router.get('/interaction/:uid/username', async (ctx) => {
    const { request, signedIn } = (await load(ctx)) ?? {};
    if (!request || !signedIn) return;
    if (signedIn.account.username) seeOther(ctx, await approvals.resumeWithUsername(request));
    else render(ctx, request, { username: await suggestUsername(deps, signedIn) });
  });

  router.post('/interaction/:uid/username', sameOriginOnly(settings.issuer), limits.byAddress('proof'), async (ctx) => {
    const typed = (await readForm(ctx)).get('username') ?? '';
    const { request, signedIn } = (await load(ctx)) ?? {};
    if (!request || !signedIn) return;
    const { sub } = signedIn.account;
    try {
      if (await pickUsername(deps, sub, typed)) {
        await audit.record({ type: 'account', event: 'username-chosen', sub, clientId: request.client.id, ip: ctx.ip });
      }
    } catch (error) {
      if (!(error instanceof SsoError) || !['invalid_username', 'username_unavailable'].includes(error.code))
        throw error;
      ctx.status = error.status;
      return render(ctx, request, { username: typed.slice(0, MAX_ECHOED), problem: problemIn(error) });
    }
    seeOther(ctx, await approvals.resumeWithUsername(request));
  });
}

function seeOther(ctx: Context, url: string): void {
  ctx.status = 303;
  ctx.redirect(url);
}
