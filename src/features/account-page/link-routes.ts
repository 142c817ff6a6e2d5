import type Router from '@koa/router';
import type { Links } from '../../domain/accounts/links.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { recordingRefusal } from '../../domain/audit/refusals.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { PageProofs } from '../../protocol/sign-in/page-proofs.ts';
import type { Binding, Proofs } from '../../protocol/sign-in/proofs.ts';
import type { AccountPageAuth, AccountSession } from './auth.ts';
import type { PendingActions } from './pending-actions.ts';
import { expectNewWallet } from './signers.ts';
import { linkStatement } from './wording.ts';

const bindingOf = ({ session, account }: AccountSession): Binding => `link:${session.uid} ${account.sub}`;

interface Dependencies {
  settings: Settings;
  clock: Clock;
  audit: AuditLog;
  links: Links;
  pageProofs: PageProofs;
  proofs: Proofs;
  wallets: Wallets;
}

/** A link's first half. The new wallet signs first, so that the account's own wallet can then confirm it by name. */
export function linkRoutes(
  router: Router,
  deps: Dependencies,
  auth: AccountPageAuth,
  pendingActions: PendingActions,
): void {
  const { pageProofs, proofs, wallets, audit, settings, clock, links } = deps;

  router.get(
    '/account/link',
    auth.page((ctx, me) =>
      auth.render(ctx, me, 'link', {
        title: phrase('account.link'),
        statement: linkStatement(me.account),
        walletSettings: pageProofs.offerWallets(ctx, '/account/link/challenge'),
      }),
    ),
  );

  router.post(
    '/account/link/challenge',
    auth.call('challenge', async (ctx, me, body) => {
      expectNewWallet(body, me.account, wallets);
      ctx.body = await pageProofs.challenge(body, {
        binding: bindingOf(me),
        statement: linkStatement(me.account),
        multisigDeadline: clock() + settings.signInTtl * SECOND,
      });
    }),
  );

  router.post(
    '/account/link/verify',
    auth.call('proof', async (ctx, me, body) => {
      const wallet = await recordingRefusal(audit, { ip: ctx.ip, sub: me.account.sub }, async () => {
        const { attestation: _, ...signer } = await proofs.verify(bindingOf(me), body);
        await links.check(signer, me.account);
        return signer;
      });
      auth.sendOn(ctx, await pendingActions.begin(me, { type: 'link', wallet }));
    }),
  );
}
