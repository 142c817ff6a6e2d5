import type Router from '@koa/router';
import type { Context } from 'koa';
import { removable } from '../accounts/links.ts';
import { MINUTE } from '../clock.ts';
import { normalizeEmail } from '../email/address.ts';
import { SsoError } from '../errors.ts';
import { cutOffBrowser } from '../http/browser-mark.ts';
import type { Services } from '../services.ts';
import { isProofAlone } from '../wallets/verifier.ts';
import { codeRoutes } from './code-routes.ts';
import { confirmRoutes } from './confirm-routes.ts';
import { Door, problemOf, type SignedIn } from './door.ts';
import { downloadOf } from './download.ts';
import { EmailChanges } from './email-changes.ts';
import { Intents } from './intents.ts';
import { linkRoutes } from './link-routes.ts';
import { overviewOf } from './overview.ts';
import { renderSignIn, signInRoutes } from './sign-in-routes.ts';
import { noticeOf, pathAfter } from './wording.ts';

/** Each one reads the person's whole history. */
const DOWNLOADS = { most: 10, per: MINUTE };

/** Another site could have begun such a session, so it changes nothing until a wallet has signed a message. */
const needsMessage = ({ wallet, session }: SignedIn) => isProofAlone(wallet, session);

/** The page at /account, and its buttons. */
export function accountRoutes(router: Router, services: Services): void {
  const { sessions, connections, signOut, audit, limits, mailer } = services;
  const door = new Door(services);
  const intents = new Intents(services);
  const email = new EmailChanges(services);
  signInRoutes(router, services, door);
  linkRoutes(router, services, door, intents);
  confirmRoutes(router, services, door, intents, email);
  codeRoutes(router, services, door, intents, email);

  async function show(ctx: Context, me: SignedIn, more: object): Promise<void> {
    door.render(ctx, me, 'overview', {
      title: 'Your account',
      wide: true,
      ...(await overviewOf(me, services)),
      ...more,
    });
  }

  /** `press` returns where the browser goes next. */
  function button(path: string, press: (me: SignedIn, fields: URLSearchParams, ctx: Context) => Promise<string>): void {
    const route = door.form(async (ctx, me, fields) => {
      const pressed = press(me, fields, ctx).then((next) => door.redirect(ctx, next));
      const problem = await problemOf(ctx, pressed);
      if (problem) await show(ctx, me, { notice: { text: problem, tone: 'problem' }, typedEmail: fields.get('email') });
    });
    router.post(path, route);
  }

  router.get('/account', limits.byAddress('start'), async (ctx) => {
    const me = await door.signedIn(ctx);
    if (!me || (ctx.query.done === 'needs-message' && needsMessage(me))) return renderSignIn(ctx, services);
    return show(ctx, me, { notice: noticeOf(ctx) });
  });

  router.get(
    '/account/data',
    door.page(async (ctx, me) => {
      if (needsMessage(me)) return door.redirect(ctx, pathAfter('needs-message'));
      await limits.spend(`download:${me.session.uid}`, DOWNLOADS);
      const data = await downloadOf(me.account, services);
      ctx.attachment('account.json');
      ctx.body = `${JSON.stringify(data, null, 2)}\n`;
    }),
  );

  // These four only ask. Nothing changes until a wallet signs.
  button('/account/wallets/remove', async (me, fields) => {
    const { id, kind, address } = removable(me.account, fields.get('wallet') ?? '');
    return intents.begin(me, { type: 'unlink', wallet: { id, kind, address } });
  });

  button('/account/email/change', async (me, fields) => {
    if (!mailer) throw new SsoError('not_found', 'This service sends no mail, so it cannot verify an email.');
    return intents.begin(me, { type: 'set-email', address: normalizeEmail(fields.get('email') ?? '') });
  });

  button('/account/email/remove', (me) => intents.begin(me, { type: 'remove-email' }));

  button('/account/delete', (me) => intents.begin(me, { type: 'delete' }));

  button('/account/cancel', async (me, fields) => {
    await intents.end(me, fields.get('change') ?? undefined);
    return '/account';
  });

  button('/account/apps/disconnect', async (me, fields, { ip }) => {
    if (needsMessage(me)) return pathAfter('needs-message');
    const { sub } = me.account;
    const connection = (await connections.list(sub)).find(({ clientId }) => clientId === fields.get('app'));
    if (connection && !connection.revoked) {
      const { clientId } = connection;
      await signOut.app(sub, clientId);
      await audit.record({ type: 'account', event: 'app-disconnected', sub, clientId, ip });
    }
    return pathAfter('disconnect');
  });

  button('/account/browsers/sign-out', async (me, fields, ctx) => {
    if (needsMessage(me) && fields.get('browser') !== me.session.uid) return pathAfter('needs-message');
    const session = (await sessions.list(me.account.sub)).find(({ uid }) => uid === fields.get('browser'));
    if (session?.uid === me.session.uid) await cutOffBrowser(ctx, services.store);
    if (session) await signOut.browser(session);
    return pathAfter(session?.uid === me.session.uid ? 'signed-out' : 'sign-out');
  });

  button('/account/sign-out-everywhere', async (me, _fields, { ip }) => {
    if (needsMessage(me)) return pathAfter('needs-message');
    const { sub } = me.account;
    await signOut.everywhere(sub);
    await audit.record({ type: 'account', event: 'signed-out-everywhere', sub, ip });
    return pathAfter('signed-out');
  });
}
