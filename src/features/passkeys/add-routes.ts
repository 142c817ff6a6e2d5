import type Router from '@koa/router';
import type { Context } from 'koa';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { noPermit, type Passkeys } from '../../domain/accounts/passkeys.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { recordingRefusal } from '../../domain/audit/refusals.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Interactions } from '../../protocol/oidc/interactions.ts';
import type { RelyingParty } from './relying-party.ts';

const PATH = '/account/passkeys/new';

export interface AddDependencies {
  settings: Settings;
  accounts: Accounts;
  audit: AuditLog;
  interactions: Interactions;
  limits: Limits;
  pages: Pages;
  passkeys: Passkeys;
}

/** The page that makes a passkey. The account page sends people here once their wallet has signed for one. */
export function addingRoutes(router: Router, deps: AddDependencies, relyingParty: RelyingParty): void {
  const { interactions, accounts, passkeys, pages, audit, limits, settings } = deps;
  const ownPage = sameOriginOnly(settings.issuer);

  async function findPermit(ctx: Context) {
    const session = await interactions.session(ctx);
    const signer = session && (await passkeys.findPermit(session.uid));
    const signedIn = await accounts.resolve(signer);
    if (!session || !signer || !signedIn || session.accountId !== signer.sub) return undefined;
    return { uid: session.uid, signer, signedIn, binding: `session ${session.uid} ${signer.walletId}` };
  }

  async function getPermit(ctx: Context) {
    const permit = await findPermit(ctx);
    if (!permit) throw noPermit();
    return permit;
  }

  router.get(PATH, limits.byAddress('start'), async (ctx) => {
    const permit = await findPermit(ctx);
    if (!permit) return ctx.redirect(pages.url('/account?done=expired'));
    const wallet = shortAddress(permit.signedIn.wallet.address);
    pages.render(ctx, 'passkeys/new', { title: phrase('passkey.createTitle'), path: PATH, wallet });
  });

  router.post(`${PATH}/options`, ownPage, limits.byAddress('challenge'), async (ctx) => {
    const { binding, signedIn } = await getPermit(ctx);
    ctx.body = await relyingParty.creationOptions(binding, signedIn);
  });

  router.post(`${PATH}/verify`, ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const { uid, binding, signer } = await getPermit(ctx);
    const maker = { walletId: signer.walletId, userAgent: ctx.get('user-agent') };
    await recordingRefusal(audit, { ip: ctx.ip, sub: signer.sub }, async () => {
      const { passkey, spend } = await relyingParty.checkCreation(binding, body, maker);
      await passkeys.add(passkey, { signer, ip: ctx.ip }, async (transaction) => {
        await spend(transaction);
        await passkeys.spendPermit(transaction, uid);
      });
    });
    ctx.body = { redirectTo: `${settings.issuer}/account?done=add-passkey` };
  });
}
