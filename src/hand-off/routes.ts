import type Router from '@koa/router';
import type { Context } from 'koa';
import * as z from 'zod';
import { isCutOff } from '../accounts/cut-offs.ts';
import { recordingRefusal } from '../audit/refusals.ts';
import { SsoError } from '../errors.ts';
import { readJson } from '../http/body.ts';
import { markBrowser } from '../http/browser-mark.ts';
import { sameOriginOnly } from '../http/guards.ts';
import { networkOf } from '../http/limits.ts';
import { qrCode } from '../http/qr-code.ts';
import { describeBrowser } from '../http/user-agent.ts';
import { parseInput } from '../input.ts';
import type { Services } from '../services.ts';
import { choicesSchema } from '../sign-in/approvals.ts';
import { appHostOf, disclosuresOf } from '../sign-in/disclosures.ts';
import { purposeOf } from '../sign-in/purpose.ts';
import { HandOffs, linkExpired } from './hand-offs.ts';
import { walletAppLinks } from './wallet-apps.ts';

const finishSchema = choicesSchema.extend({ code: z.string() });

/** Signing in a wallet app on a phone, for a sign-in that began in another browser. */
export function handOffRoutes(router: Router, services: Services): void {
  if (!services.settings.handOff.enabled) return;
  const handOffs = new HandOffs(services);
  firstBrowserRoutes(router, services, handOffs);
  walletBrowserRoutes(router, services, handOffs);
}

function firstBrowserRoutes(router: Router, services: Services, handOffs: HandOffs): void {
  const { interactions, entrance, approvals, audit, store, limits, settings } = services;
  const ownPage = sameOriginOnly(settings.issuer);

  router.post('/interaction/:uid/hand-off', ownPage, limits.byAddress('guess'), async (ctx) => {
    const { uid, client, scopes, redirectUri, isDevice } = await interactions.load(ctx, ctx.params.uid);
    const asker = { browser: describeBrowser(ctx.get('user-agent')), network: networkOf(ctx.ip) };
    const token = await handOffs.begin(uid, { ...asker, clientId: client.id, scopes, redirectUri, isDevice });
    const link = `${settings.issuer}/hand-off/${token}`;
    ctx.body = { link, qr: qrCode(link), apps: walletAppLinks(link, client.wallets) };
  });

  router.post('/interaction/:uid/hand-off/finish', ownPage, limits.byAddress('guess'), async (ctx) => {
    const { code, ...choices } = parseInput(finishSchema, await readJson(ctx));
    const request = await interactions.load(ctx, ctx.params.uid);
    const visit = { via: 'hand-off', ip: ctx.ip, client: request.client };
    const browser = markBrowser(ctx);
    const redirectTo = await recordingRefusal(audit, { ip: ctx.ip, clientId: request.client.id }, () =>
      handOffs.finish(request.uid, code, async ({ wallet, signedAt }) => {
        if (await isCutOff(store, browser, signedAt)) {
          throw new SsoError('code_expired', 'This browser has signed out since. Make a new link, and sign again.');
        }
        const arrival = await entrance.enter(visit, async () => ({ wallet }));
        const signature = { at: signedAt, browser, handedOff: true, signedMessage: arrival.signedMessage };
        return approvals.proceed(request, arrival, choices, signature);
      }),
    );
    ctx.body = { redirectTo };
  });
}

/** These set no cookie and make no account. */
function walletBrowserRoutes(router: Router, services: Services, handOffs: HandOffs): void {
  const { clients, pageProofs, proofs, pages, audit, limits, settings } = services;
  const ownPage = sameOriginOnly(settings.issuer);

  async function load(ctx: Context) {
    const link = await handOffs.open(ctx.params.token);
    const client = await clients.findEnabled(link.clientId);
    if (!client) throw linkExpired();
    return { link, client, binding: `hand-off:${link.id}` as const };
  }

  router.get('/hand-off/:token', limits.byAddress('start'), async (ctx) => {
    const { link, client } = await load(ctx);
    const path = `/hand-off/${ctx.params.token}`;
    pages.render(ctx, 'hand-off', {
      title: `${purposeOf(link)} ${client.name} in another browser`,
      purpose: purposeOf(link),
      isDevice: link.isDevice,
      style: 'hand-off.css',
      path: pages.url(path),
      app: client,
      appHost: appHostOf(client, link.redirectUri),
      browser: link.browser,
      isElsewhere: link.network !== networkOf(ctx.ip),
      disclosures: [
        ...disclosuresOf(link.scopes),
        ...(link.scopes.includes('email') ? ['Your verified email, if you have one'] : []),
      ],
      apps: walletAppLinks(settings.issuer + path, client.wallets),
      walletSettings: pageProofs.offerWallets(ctx, `${path}/challenge`, { client, scopes: link.scopes }),
    });
  });

  router.post('/hand-off/:token/challenge', ownPage, limits.byAddress('challenge'), async (ctx) => {
    const body = await readJson(ctx);
    const { link, client, binding } = await load(ctx);
    const statement = `${purposeOf(link)} ${client.name} in another browser (${link.browser}). Sign only if you began this yourself.`;
    ctx.body = await pageProofs.challenge(body, { binding, statement, client });
  });

  router.post('/hand-off/:token/verify', ownPage, limits.byAddress('proof'), async (ctx) => {
    const body = await readJson(ctx);
    const { link, binding } = await load(ctx);
    const who = { ip: ctx.ip, clientId: link.clientId };
    const wallet = await recordingRefusal(audit, who, () => proofs.verify(binding, body));
    ctx.body = { code: await handOffs.sign(link, wallet) };
  });
}
