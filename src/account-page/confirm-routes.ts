import type Router from '@koa/router';
import type { Context } from 'koa';
import { type Stamp, shortAddress, stampOf } from '../accounts/account.ts';
import { checkNotAKey } from '../accounts/accounts.ts';
import { Deletion } from '../accounts/deletion.ts';
import { Links } from '../accounts/links.ts';
import { recordingRefusal } from '../audit/refusals.ts';
import type { Services } from '../services.ts';
import type { Door, SignedIn } from './door.ts';
import type { EmailChanges } from './email-changes.ts';
import type { Intent, Intents } from './intents.ts';
import { expectOwnWallet, notOnAccount } from './signers.ts';
import { describe, pathAfter } from './wording.ts';

/** The page on which one of the account's wallets signs for an action, which is then carried out. */
export function confirmRoutes(router: Router, services: Services, door: Door, intents: Intents, email: EmailChanges) {
  const { pageProofs, proofs, wallets, audit, signOut } = services;
  const links = new Links(services, signOut);
  const deletion = new Deletion(services, signOut);

  router.get(
    '/account/confirm/:id',
    door.page(async (ctx, me) => {
      const intent = await intents.find(me, ctx.params.id);
      if (!intent) return door.redirect(ctx, pathAfter('expired'));
      if (intent.confirmedBy) return door.redirect(ctx, '/account/email');
      const path = `/account/confirm/${intent.id}`;
      const { challengeUrl, ...offered } = pageProofs.offerWallets(ctx, `${path}/challenge`);
      const kinds = me.account.wallets.map(({ kind }) => [kind, offered[kind]]);
      door.render(ctx, me, 'confirm', {
        ...describe(intent.action, me.account),
        path,
        changeId: intent.id,
        isLink: intent.action.type === 'link',
        signers: me.account.wallets.map(({ address }) => shortAddress(address)),
        walletSettings: { challengeUrl, ...Object.fromEntries(kinds) },
      });
    }),
  );

  router.post(
    '/account/confirm/:id/challenge',
    door.call('challenge', async (ctx, me, body) => {
      const { id, action, expiresAt } = await intents.get(me, ctx.params.id);
      expectOwnWallet(body, me.account, wallets);
      const { statement } = describe(action, me.account);
      ctx.body = await pageProofs.challenge(body, { binding: `confirm:${id}`, statement, patientUntil: expiresAt });
    }),
  );

  router.post(
    '/account/confirm/:id/verify',
    door.call('proof', async (ctx, me, body) => {
      const intent = await intents.get(me, ctx.params.id);
      const who = { ip: ctx.ip, sub: me.account.sub };
      // A new email is confirmed already where its mail then failed, and the page is trying again.
      const stamp = intent.confirmedBy ?? (await recordingRefusal(audit, who, () => signerOf(body, me, intent)));
      door.sendOn(ctx, await carryOut(ctx, me, intent, stamp));
    }),
  );

  async function signerOf(body: unknown, { account }: SignedIn, intent: Intent): Promise<Stamp> {
    const signer = await proofs.verify(`confirm:${intent.id}`, body);
    const wallet = account.wallets.find(({ id }) => id === signer.id);
    if (!wallet) throw notOnAccount(account);
    checkNotAKey(signer, { account, wallet });
    return stampOf({ account, wallet });
  }

  /** Returns where the browser goes next. */
  async function carryOut({ ip }: Context, me: SignedIn, intent: Intent, stamp: Stamp): Promise<string> {
    const { action, sub } = intent;
    const owner = { stamp, ip };
    if (action.type === 'set-email') {
      await intents.awaitCode(me, intent, stamp);
      await email.sendCode(action.address, owner);
      return '/account/email';
    }
    await intents.end(me, intent.id);
    if (action.type === 'link') await links.link(action.wallet, owner);
    else if (action.type === 'unlink') await links.unlink(sub, action.wallet.id, owner);
    else if (action.type === 'remove-email') await email.remove(owner);
    else await deletion.delete(sub, owner);
    return pathAfter(action.type);
  }
}
