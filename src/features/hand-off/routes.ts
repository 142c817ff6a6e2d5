import type Router from '@koa/router';
import type { Context } from 'koa';
import * as z from 'zod';
import { isCutOff } from '../../domain/accounts/cut-offs.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { recordingRefusal } from '../../domain/audit/refusals.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import { networkOf } from '../../platform/http/limits.ts';
import { useUiLocales } from '../../platform/http/page-language.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { qrCode } from '../../platform/http/qr-code.ts';
import { browserPhrase, describeBrowser } from '../../platform/http/user-agent.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { canVerifyEmail } from '../../platform/mail/sources.ts';
import type { Store } from '../../platform/store/store.ts';
import { ensureBrowserId } from '../../protocol/oidc/browser-id.ts';
import type { Interactions } from '../../protocol/oidc/interactions.ts';
import type { Approvals } from '../../protocol/sign-in/approvals.ts';
import { choicesSchema } from '../../protocol/sign-in/approvals.ts';
import { clientHostOf, disclosuresOf, unverifiedNoticeOf } from '../../protocol/sign-in/disclosures.ts';
import type { PageProofs } from '../../protocol/sign-in/page-proofs.ts';
import type { Proofs } from '../../protocol/sign-in/proofs.ts';
import { purposeOf } from '../../protocol/sign-in/purpose.ts';
import type { SignIns } from '../../protocol/sign-in/sign-ins.ts';
import { walletAppLinks } from '../../protocol/sign-in/wallet-apps.ts';
import { HandOffs, linkExpired } from './hand-offs.ts';

const finishSchema = choicesSchema.extend({ code: z.string() });

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  vault: Vault;
  approvals: Approvals;
  audit: AuditLog;
  clients: Clients;
  interactions: Interactions;
  limits: Limits;
  pageProofs: PageProofs;
  pages: Pages;
  proofs: Proofs;
  signIns: SignIns;
}

/** Signing in a wallet app on a phone, for a sign-in that began in another browser. */
export function addRoutes(router: Router, deps: Dependencies): void {
  const handOffs = new HandOffs(deps);
  firstBrowserRoutes(router, deps, handOffs);
  walletBrowserRoutes(router, deps, handOffs);
}

function firstBrowserRoutes(router: Router, deps: Dependencies, handOffs: HandOffs): void {
  const { interactions, signIns, approvals, audit, store, limits, settings } = deps;
  const ownPage = sameOriginOnly(settings.issuer);

  router.post('/interaction/:uid/hand-off', ownPage, limits.byAddress('start'), async (ctx) => {
    const { uid, client, scopes, redirectUri, isDevice } = await interactions.load(ctx, ctx.params.uid);
    const requester = {
      browser: describeBrowser(ctx.get('user-agent')),
      network: networkOf(ctx.ip),
      language: deps.pages.languageOf(ctx).tag,
    };
    const token = await handOffs.begin(uid, { ...requester, clientId: client.id, scopes, redirectUri, isDevice });
    const link = `${settings.issuer}/hand-off/${token}`;
    ctx.body = { link, qr: qrCode(link), apps: walletAppLinks(link, client.wallets) };
  });

  router.post('/interaction/:uid/hand-off/finish', ownPage, limits.byAddress('guess'), async (ctx) => {
    const { code, ...choices } = parseInput(finishSchema, await readJson(ctx));
    const request = await interactions.load(ctx, ctx.params.uid);
    const attempt = { via: 'hand-off', ip: ctx.ip, client: request.client };
    const browser = ensureBrowserId(ctx);
    const redirectTo = await recordingRefusal(audit, { ip: ctx.ip, clientId: request.client.id }, () =>
      handOffs.finish(request.uid, code, async ({ wallet, signedAt }) => {
        if (await isCutOff(store, browser, signedAt)) {
          throw new SsoError('code_expired', phrase('error.handOffSignedOut'));
        }
        const result = await signIns.withProof(attempt, async () => ({ wallet }));
        const signature = { at: signedAt, browser, handedOff: true, signedMessage: result.signedMessage };
        return approvals.proceed(request, result, choices, signature);
      }),
    );
    ctx.body = { redirectTo };
  });
}

/** These set no cookie and make no account. */
function walletBrowserRoutes(router: Router, deps: Dependencies, handOffs: HandOffs): void {
  const { clients, pageProofs, proofs, pages, audit, limits, settings } = deps;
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
    // A wallet's browser may not share the phone's language.
    useUiLocales(ctx, link.language);
    pages.render(ctx, 'hand-off/page', {
      title: link.isDevice
        ? phrase('signIn.deviceTitle', { app: client.name })
        : phrase('handOff.title', { app: client.name }),
      isDevice: link.isDevice,
      style: 'hand-off.css',
      path: pages.url(path),
      client,
      clientHost: clientHostOf(client, link.redirectUri),
      unverified: unverifiedNoticeOf(client, link.redirectUri),
      browser: browserPhrase(link.browser),
      isElsewhere: link.network !== networkOf(ctx.ip),
      disclosures: [
        ...disclosuresOf(link.scopes, client),
        ...(link.scopes.includes('email') && !client.anonymous && canVerifyEmail(settings)
          ? [phrase('consent.anyEmail')]
          : []),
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
