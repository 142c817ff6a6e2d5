import type { ErrorOut, KoaContextWithOIDC, Client as ProviderClient } from 'oidc-provider';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { subFor } from '../../domain/accounts/subs.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { homeOf } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { isRegisteredId } from '../../domain/clients/unverified/ids.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import { MINUTE } from '../../lib/clock.ts';
import { type ErrorCode, SsoError } from '../../lib/errors.ts';
import { withAsciiHost } from '../../lib/urls.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import { type Detail, type ErrorPage, EXPIRED_PAGE } from '../../platform/http/error-page.ts';
import { useUiLocales } from '../../platform/http/page-language.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { qrCode } from '../../platform/http/qr-code.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
import { browserIdOf } from './browser-id.ts';
import { restoreSessionGrant } from './grants.ts';
import { type DeviceProblem, deviceProblemOf, leaveNewSessionUnsaved, xsrfOf } from './internals.ts';

const DEVICE_PROBLEMS: Record<DeviceProblem, Phrase> = {
  missing: phrase('device.missing'),
  wrong: phrase('device.wrong'),
  expired: phrase('device.expired'),
  used: phrase('device.used'),
  cancelled: phrase('device.cancelled'),
  other: phrase('device.tooLong'),
};

/** The audit log's events for a code that someone may have guessed. */
const DEVICE_REFUSALS: Partial<Record<DeviceProblem, ErrorCode>> = {
  wrong: 'wrong_code',
  expired: 'code_expired',
  used: 'code_expired',
};

const UI_LOCALES_COOKIE = 'wallet_sso_ui_locales';

interface Dependencies {
  settings: Settings;
  vault: Vault;
  accounts: Accounts;
  audit: AuditLog;
  clients: Clients;
  pages: Pages;
}

/** The pages that oidc-provider shows on its own routes. */
export function protocolPages({ pages, clients, accounts, audit, settings, vault }: Dependencies) {
  return {
    async error(ctx: KoaContextWithOIDC, out: ErrorOut, error: Error) {
      const client =
        ctx.oidc.client?.definition ?? (await clients.find(String(ctx.query.client_id)).catch(() => undefined));
      const page = client?.disabled ? disabledClient(client.name) : explain(ctx, out, error);
      await pages.error(ctx, { ...page, ...(client && { back: homeOf(client) }) });
    },

    async signOut(ctx: KoaContextWithOIDC) {
      const { session, client, entities } = ctx.oidc;
      const signedIn = await accounts.resolve(session?.stamp);
      const sub =
        client && session?.accountId ? subFor(client.definition, session.accountId, vault) : session?.accountId;
      keepUiLocales(ctx, pages);
      pages.render(ctx, 'oidc/sign-out', {
        title: phrase('common.signOut'),
        xsrf: xsrfOf(ctx),
        clientName: client?.definition.name,
        who: signedIn && shortAddress(signedIn.wallet.address),
        // Only the app that the person signed in to can hold their ID token, so there is nobody else's link to fear.
        automatic: entities.IdTokenHint?.payload.sub === sub,
      });
    },

    signedOut(ctx: KoaContextWithOIDC) {
      useUiLocales(ctx, ctx.cookies.get(UI_LOCALES_COOKIE, { signed: false }));
      const app = ctx.oidc.client?.definition.name;
      pages.render(ctx, 'http/notice', {
        title: phrase(app ? 'signOut.doneApp' : 'signOut.done', { app }),
        text: phrase('signOut.close'),
      });
    },

    async deviceCode(ctx: KoaContextWithOIDC, _form: string, _out?: ErrorOut, error?: Error) {
      if (error) leaveNewSessionUnsaved(ctx.oidc.session);
      if (error instanceof SsoError) throw error;
      const back = { name: phrase('device.codePage'), url: pages.url(ENDPOINTS.code_verification) };
      if (error && !browserIdOf(ctx)) return pages.error(ctx, { ...EXPIRED_PAGE, back });
      const problem = error && DEVICE_PROBLEMS[deviceProblemOf(error)];
      const event = error && DEVICE_REFUSALS[deviceProblemOf(error)];
      if (event) await audit.record({ type: 'refusal', event, ip: ctx.ip, detail: `For a device: ${problem}` });
      pages.render(ctx, 'oidc/device-code', {
        title: phrase('device.title'),
        pageUrl: back.url,
        xsrf: xsrfOf(ctx),
        problem,
      });
    },

    deviceConfirmation(ctx: KoaContextWithOIDC, _form: string, client: ProviderClient, _info: unknown, code: string) {
      const path = `${ENDPOINTS.code_verification}?user_code=${code}`;
      pages.render(ctx, 'oidc/device-confirmation', {
        title: phrase('device.confirmTitle', { app: client.definition.name }),
        pageUrl: pages.url(path),
        xsrf: xsrfOf(ctx),
        code,
        qr: qrCode(settings.issuer + path),
      });
    },

    deviceConnected(ctx: KoaContextWithOIDC) {
      restoreSessionGrant(ctx);
      const title = phrase('device.connected', { app: ctx.oidc.client?.definition.name });
      pages.render(ctx, 'http/notice', { title, text: phrase('device.close') });
    },
  };
}

/** For the page after a sign-out, which is no longer given the app's parameters. */
function keepUiLocales(ctx: KoaContextWithOIDC, pages: Pages): void {
  if (!ctx.oidc.params?.ui_locales) return;
  const options = {
    path: pages.url(ENDPOINTS.end_session),
    maxAge: 10 * MINUTE,
    sameSite: 'lax',
    signed: false,
  } as const;
  ctx.cookies.set(UI_LOCALES_COOKIE, pages.languageOf(ctx).tag, options);
}

function explain(ctx: KoaContextWithOIDC, out: ErrorOut, error: Error): ErrorPage {
  const sent = (name: string) => String(ctx.query[name] ?? '').slice(0, 2000);
  const forTheOwner = phrase('setup.wrong');
  if (error.name === 'SessionNotFound') return EXPIRED_PAGE;
  if (out.error === 'server_error') throw error;
  if (out.error === 'invalid_redirect_uri' || out.error_description === 'post_logout_redirect_uri not registered') {
    const [name, flag] =
      out.error === 'invalid_redirect_uri'
        ? ['redirect_uri', '--redirect-uri']
        : ['post_logout_redirect_uri', '--post-logout-redirect-uri'];
    return {
      title: phrase('setup.returnAddress'),
      text: forTheOwner,
      code: out.error,
      details: [
        [phrase('setup.sent', { name }), sent(name)],
        // No admin can change an unverified app, and its id is a stranger's text.
        ...(ctx.oidc.client?.definition.source === 'unverified'
          ? []
          : [adviceFor(sent(name), `wallet-sso clients update ${ctx.oidc.client?.clientId} ${flag}`)]),
      ],
    };
  }
  if (out.error === 'invalid_client' && isRegisteredId(sent('client_id'))) {
    const text = phrase('setup.addAgain');
    return { title: phrase('setup.ended'), text, code: out.error };
  }
  if (out.error === 'invalid_client') {
    const details: Detail[] = [
      [phrase('setup.sent', { name: 'client_id' }), sent('client_id')],
      [phrase('setup.seeRegistered'), 'wallet-sso clients list'],
    ];
    return { title: phrase('setup.unknown'), text: forTheOwner, code: out.error, details };
  }
  const details: Detail[] = [[phrase('setup.whatWasWrong'), out.error_description ?? out.error]];
  return { title: phrase('setup.notUnderstood'), text: forTheOwner, code: out.error, details };
}

function adviceFor(uri: string, command: string): Detail {
  const stored = withAsciiHost(uri);
  const advice = stored === uri ? phrase('setup.registerExactly') : phrase('setup.registerAscii');
  return [advice, `${command} ${shellWord(stored)}`];
}

function disabledClient(name: string): ErrorPage {
  const text = phrase('setup.turnedOffText');
  return { title: phrase('setup.turnedOff', { app: name }), text, code: 'invalid_client' };
}

/** The command is for pasting, and a stranger may have chosen the URI. */
function shellWord(text: string): string {
  return `'${text.replace(/[^\x21-\x7e]|'/g, (character) => `%${Buffer.from(character).toString('hex')}`)}'`;
}
