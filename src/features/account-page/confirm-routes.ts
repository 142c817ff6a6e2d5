import type Router from '@koa/router';
import type { Context } from 'koa';
import type { SignerRef } from '../../domain/accounts/account.ts';
import { signerRefOf } from '../../domain/accounts/account.ts';
import { checkNotAKey } from '../../domain/accounts/accounts.ts';
import type { Deletion } from '../../domain/accounts/deletion.ts';
import type { Links } from '../../domain/accounts/links.ts';
import type { Passkeys } from '../../domain/accounts/passkeys.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { recordingRefusal } from '../../domain/audit/refusals.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { PageProofs } from '../../protocol/sign-in/page-proofs.ts';
import type { Proofs } from '../../protocol/sign-in/proofs.ts';
import type { AccountPageAuth, AccountSession } from './auth.ts';
import type { EmailChanges } from './email-changes.ts';
import type { PendingAction, PendingActions } from './pending-actions.ts';
import { expectOwnWallet, notOnAccount } from './signers.ts';
import { describe, pathAfter } from './wording.ts';

interface Dependencies {
  audit: AuditLog;
  deletion: Deletion;
  links: Links;
  pageProofs: PageProofs;
  passkeys: Passkeys;
  proofs: Proofs;
  wallets: Wallets;
}

/** The page on which one of the account's wallets signs for an action, which is then carried out. */
export function confirmRoutes(
  router: Router,
  deps: Dependencies,
  auth: AccountPageAuth,
  pendingActions: PendingActions,
  email: EmailChanges,
) {
  const { pageProofs, proofs, wallets, audit, links, deletion } = deps;

  router.get(
    '/account/confirm/:id',
    auth.page(async (ctx, me) => {
      const pending = await pendingActions.find(me, ctx.params.id);
      if (!pending) return auth.redirect(ctx, pathAfter('expired'));
      if (pending.confirmedBy) return auth.redirect(ctx, '/account/email');
      const path = `/account/confirm/${pending.id}`;
      const { challengeUrl, ...offered } = pageProofs.offerWallets(ctx, `${path}/challenge`);
      const kinds = me.account.wallets.map(({ kind }) => [kind, offered[kind]]);
      auth.render(ctx, me, 'confirm', {
        ...describe(pending.action, me.account),
        path,
        changeId: pending.id,
        isLink: pending.action.type === 'link',
        signers: me.account.wallets.map(({ address }) => shortAddress(address)),
        walletSettings: { challengeUrl, ...Object.fromEntries(kinds) },
      });
    }),
  );

  router.post(
    '/account/confirm/:id/challenge',
    auth.call('challenge', async (ctx, me, body) => {
      const { id, action, expiresAt } = await pendingActions.get(me, ctx.params.id);
      expectOwnWallet(body, me.account, wallets);
      const { statement } = describe(action, me.account);
      ctx.body = await pageProofs.challenge(body, { binding: `confirm:${id}`, statement, multisigDeadline: expiresAt });
    }),
  );

  router.post(
    '/account/confirm/:id/verify',
    auth.call('proof', async (ctx, me, body) => {
      const pending = await pendingActions.get(me, ctx.params.id);
      const who = { ip: ctx.ip, sub: me.account.sub };
      // A new email is confirmed already where its mail then failed, and the page is trying again.
      const signer = pending.confirmedBy ?? (await recordingRefusal(audit, who, () => signerOf(body, me, pending)));
      auth.sendOn(ctx, await carryOut(ctx, me, pending, signer));
    }),
  );

  async function signerOf(body: unknown, { account }: AccountSession, pending: PendingAction): Promise<SignerRef> {
    const signer = await proofs.verify(`confirm:${pending.id}`, body);
    const wallet = account.wallets.find(({ id }) => id === signer.id);
    if (!wallet) throw notOnAccount(account);
    checkNotAKey(signer, { account, wallet });
    return signerRefOf({ account, wallet });
  }

  /** Returns where the browser goes next. */
  async function carryOut(
    ctx: Context,
    me: AccountSession,
    pending: PendingAction,
    signer: SignerRef,
  ): Promise<string> {
    const { action, sub } = pending;
    const owner = { signer, ip: ctx.ip };
    if (action.type === 'set-email') {
      await pendingActions.awaitCode(me, pending, signer);
      await email.sendCode(action.address, owner, auth.languageOf(ctx));
      return '/account/email';
    }
    await pendingActions.end(me, pending.id);
    if (action.type === 'add-passkey') {
      await deps.passkeys.permit(me.session.uid, signer);
      return '/account/passkeys/new';
    }
    if (action.type === 'link') await links.link(action.wallet, owner);
    else if (action.type === 'unlink') await links.unlink(sub, action.wallet.id, owner);
    else if (action.type === 'remove-email') await email.remove(owner);
    else await deletion.delete(sub, owner);
    return pathAfter(action.type);
  }
}
