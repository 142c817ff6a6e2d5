import type Router from '@koa/router';
import type { Context } from 'koa';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { Changes } from '../../domain/accounts/changes.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import { cutOff } from '../../domain/accounts/cut-offs.ts';
import type { Deletion } from '../../domain/accounts/deletion.ts';
import type { Emails } from '../../domain/accounts/emails.ts';
import type { Links } from '../../domain/accounts/links.ts';
import { removable } from '../../domain/accounts/links.ts';
import type { PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { Passkeys } from '../../domain/accounts/passkeys.ts';
import type { Sessions } from '../../domain/accounts/sessions.ts';
import type { SignOut } from '../../domain/accounts/sign-out.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { EmailCodes } from '../../domain/codes/codes.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { MINUTE } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { normalizeEmail } from '../../platform/mail/address.ts';
import type { Mailer } from '../../platform/mail/mailer.ts';
import type { Store } from '../../platform/store/store.ts';
import { cutOffBrowser } from '../../protocol/oidc/browser-id.ts';
import type { Interactions } from '../../protocol/oidc/interactions.ts';
import type { Providers } from '../../protocol/oidc/providers.ts';
import type { PageProofs } from '../../protocol/sign-in/page-proofs.ts';
import type { Proofs } from '../../protocol/sign-in/proofs.ts';
import type { SignIns } from '../../protocol/sign-in/sign-ins.ts';
import { AccountPageAuth, type AccountSession, needsMessage, problemOf } from './auth.ts';
import { codeRoutes } from './code-routes.ts';
import { confirmRoutes } from './confirm-routes.ts';
import { downloadOf } from './download.ts';
import { EmailChanges } from './email-changes.ts';
import { linkRoutes } from './link-routes.ts';
import { overviewOf } from './overview.ts';
import { passkeyButtons } from './passkey-buttons.ts';
import { PendingActions } from './pending-actions.ts';
import { renderSignIn, signInRoutes } from './sign-in-routes.ts';
import { noticeOf, pathAfter } from './wording.ts';

/** Each one reads the person's whole history. */
const DOWNLOADS = { most: 10, per: MINUTE };

interface Dependencies {
  settings: Settings & PasskeySettings;
  clock: Clock;
  store: Store;
  vault: Vault;
  accounts: Accounts;
  audit: AuditLog;
  chains: Chains;
  changes: Changes;
  clients: Clients;
  consents: Consents;
  deletion: Deletion;
  emailCodes: EmailCodes;
  emails: Emails;
  interactions: Interactions;
  limits: Limits;
  links: Links;
  mailer: Mailer | undefined;
  pageProofs: PageProofs;
  pages: Pages;
  passkeys: Passkeys;
  proofs: Proofs;
  providers: Providers;
  sessions: Sessions;
  signIns: SignIns;
  signOut: SignOut;
  wallets: Wallets;
}

/** The page at /account, and its buttons. */
export function addRoutes(router: Router, deps: Dependencies): void {
  const { sessions, consents, signOut, audit, limits, mailer } = deps;
  const auth = new AccountPageAuth(deps);
  const pendingActions = new PendingActions(deps);
  const email = new EmailChanges(deps);
  signInRoutes(router, deps, auth);
  linkRoutes(router, deps, auth, pendingActions);
  confirmRoutes(router, deps, auth, pendingActions, email);
  codeRoutes(router, deps, auth, pendingActions, email);

  async function show(ctx: Context, me: AccountSession, more: object): Promise<void> {
    auth.render(ctx, me, 'overview', {
      title: phrase('account.title'),
      pageUrl: deps.pages.url('/account'),
      wide: true,
      ...(await overviewOf(me, deps)),
      ...more,
    });
  }

  /** `press` returns where the browser goes next. */
  function button(
    path: string,
    press: (me: AccountSession, fields: URLSearchParams, ctx: Context) => Promise<string>,
  ): void {
    const route = auth.form(async (ctx, me, fields) => {
      const pressed = press(me, fields, ctx).then((next) => auth.redirect(ctx, next));
      const problem = await problemOf(ctx, pressed);
      if (problem) await show(ctx, me, { notice: { text: problem, tone: 'problem' }, typedEmail: fields.get('email') });
    });
    router.post(path, route);
  }

  router.get('/account', limits.byAddress('start'), async (ctx) => {
    const me = await auth.signedIn(ctx);
    if (!me || (ctx.query.done === 'needs-message' && needsMessage(me))) return renderSignIn(ctx, deps);
    return show(ctx, me, { notice: noticeOf(ctx) });
  });

  router.get(
    '/account/data',
    auth.page(async (ctx, me) => {
      if (needsMessage(me)) return auth.redirect(ctx, pathAfter('needs-message'));
      await limits.spend(`download:${me.session.uid}`, DOWNLOADS);
      const data = await downloadOf(me.account, deps);
      ctx.attachment('account.json');
      ctx.body = `${JSON.stringify(data, null, 2)}\n`;
    }),
  );

  // These four only ask. Nothing changes until a wallet signs.
  button('/account/wallets/remove', async (me, fields) => {
    const { id, kind, address } = removable(me.account, fields.get('wallet') ?? '');
    return pendingActions.begin(me, { type: 'unlink', wallet: { id, kind, address } });
  });

  button('/account/email/change', async (me, fields) => {
    if (!mailer) throw new SsoError('not_found', phrase('error.noMail'));
    return pendingActions.begin(me, { type: 'set-email', address: normalizeEmail(fields.get('email') ?? '') });
  });

  button('/account/email/remove', (me) => pendingActions.begin(me, { type: 'remove-email' }));

  button('/account/delete', (me) => pendingActions.begin(me, { type: 'delete' }));

  for (const [name, press] of Object.entries(passkeyButtons(deps, pendingActions))) {
    button(`/account/passkeys/${name}`, press);
  }

  button('/account/cancel', async (me, fields) => {
    await pendingActions.end(me, fields.get('change') ?? undefined);
    return '/account';
  });

  button('/account/apps/disconnect', async (me, fields, { ip }) => {
    if (needsMessage(me)) return pathAfter('needs-message');
    const { sub } = me.account;
    const consent = (await consents.list(sub)).find(({ clientId }) => clientId === fields.get('app'));
    if (consent && !consent.revoked) {
      const { clientId } = consent;
      await signOut.client(sub, clientId);
      await audit.record({ type: 'account', event: 'app-disconnected', sub, clientId, ip });
    }
    return pathAfter('disconnect');
  });

  button('/account/browsers/sign-out', async (me, fields, ctx) => {
    if (needsMessage(me) && fields.get('browser') !== me.session.uid) return pathAfter('needs-message');
    const session = (await sessions.list(me.account.sub)).find(({ uid }) => uid === fields.get('browser'));
    const browser = session?.browser;
    if (session?.uid === me.session.uid) await cutOffBrowser(ctx, deps.store);
    else if (browser) await deps.store.transact(async (transaction) => cutOff(transaction, browser));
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
