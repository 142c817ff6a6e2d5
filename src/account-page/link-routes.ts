import type Router from '@koa/router';
import { Links } from '../accounts/links.ts';
import { recordingRefusal } from '../audit/refusals.ts';
import { SECOND } from '../clock.ts';
import type { Services } from '../services.ts';
import type { Binding } from '../sign-in/proofs.ts';
import type { Door, SignedIn } from './door.ts';
import type { Intents } from './intents.ts';
import { expectNewWallet } from './signers.ts';
import { linkStatement } from './wording.ts';

const bindingOf = ({ session, account }: SignedIn): Binding => `link:${session.uid} ${account.sub}`;

/** A link's first half. The new wallet signs first, so that the account's own wallet can then confirm it by name. */
export function linkRoutes(router: Router, services: Services, door: Door, intents: Intents): void {
  const { pageProofs, proofs, wallets, audit, settings, clock } = services;
  const links = new Links(services, services.signOut);

  router.get(
    '/account/link',
    door.page((ctx, me) =>
      door.render(ctx, me, 'link', {
        title: 'Link a wallet',
        statement: linkStatement(me.account),
        walletSettings: pageProofs.offerWallets(ctx, '/account/link/challenge'),
      }),
    ),
  );

  router.post(
    '/account/link/challenge',
    door.call('challenge', async (ctx, me, body) => {
      expectNewWallet(body, me.account, wallets);
      ctx.body = await pageProofs.challenge(body, {
        binding: bindingOf(me),
        statement: linkStatement(me.account),
        patientUntil: clock() + settings.signInTtl * SECOND,
      });
    }),
  );

  router.post(
    '/account/link/verify',
    door.call('proof', async (ctx, me, body) => {
      const wallet = await recordingRefusal(audit, { ip: ctx.ip, sub: me.account.sub }, async () => {
        const { attestation: _, ...signer } = await proofs.verify(bindingOf(me), body);
        await links.check(signer, me.account);
        return signer;
      });
      door.sendOn(ctx, await intents.begin(me, { type: 'link', wallet }));
    }),
  );
}
