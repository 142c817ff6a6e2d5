import type { ErrorOut, KoaContextWithOIDC, Client as ProviderClient } from 'oidc-provider';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { subFor } from '../../domain/accounts/subs.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { homeOf } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { isRegisteredId } from '../../domain/clients/unverified/ids.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import { type ErrorCode, SsoError } from '../../lib/errors.ts';
import { withAsciiHost } from '../../lib/urls.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import { type ErrorPage, EXPIRED_PAGE } from '../../platform/http/error-page.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { qrCode } from '../../platform/http/qr-code.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { browserIdOf } from './browser-id.ts';
import { restoreSessionGrant } from './grants.ts';
import { type DeviceProblem, deviceProblemOf, leaveNewSessionUnsaved, xsrfOf } from './internals.ts';

const DEVICE_PROBLEMS: Record<DeviceProblem, string> = {
  missing: 'Enter the code that your device shows.',
  wrong: 'That code is not right. Check it and try again.',
  expired: 'That code has expired. Start again on your device.',
  used: 'That code has been used. Start again on your device.',
  cancelled: 'You cancelled, so the device was not connected.',
  other: 'This page was open too long. Enter the code again.',
};

/** The audit log's events for a code that someone may have guessed. */
const DEVICE_REFUSALS: Partial<Record<DeviceProblem, ErrorCode>> = {
  wrong: 'wrong_code',
  expired: 'code_expired',
  used: 'code_expired',
};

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
      pages.render(ctx, 'oidc/sign-out', {
        title: 'Sign out',
        xsrf: xsrfOf(ctx),
        clientName: client?.definition.name,
        who: signedIn && shortAddress(signedIn.wallet.address),
        // Only the app that the person signed in to can hold their ID token, so there is nobody else's link to fear.
        automatic: entities.IdTokenHint?.payload.sub === sub,
      });
    },

    signedOut(ctx: KoaContextWithOIDC) {
      const of = ctx.oidc.client ? ` of ${ctx.oidc.client.definition.name}` : '';
      pages.render(ctx, 'http/notice', { title: `You are signed out${of}`, text: 'You can close this tab.' });
    },

    async deviceCode(ctx: KoaContextWithOIDC, _form: string, _out?: ErrorOut, error?: Error) {
      if (error) leaveNewSessionUnsaved(ctx.oidc.session);
      if (error instanceof SsoError) throw error;
      const back = { name: 'the page for the code', url: pages.url(ENDPOINTS.code_verification) };
      if (error && !browserIdOf(ctx)) return pages.error(ctx, { ...EXPIRED_PAGE, back });
      const problem = error && DEVICE_PROBLEMS[deviceProblemOf(error)];
      const event = error && DEVICE_REFUSALS[deviceProblemOf(error)];
      if (event) await audit.record({ type: 'refusal', event, ip: ctx.ip, detail: `For a device: ${problem}` });
      pages.render(ctx, 'oidc/device-code', { title: 'Connect a device', xsrf: xsrfOf(ctx), problem });
    },

    deviceConfirmation(ctx: KoaContextWithOIDC, _form: string, client: ProviderClient, _info: unknown, code: string) {
      pages.render(ctx, 'oidc/device-confirmation', {
        title: `Connect ${client.definition.name}?`,
        xsrf: xsrfOf(ctx),
        code,
        qr: qrCode(`${settings.issuer}${ENDPOINTS.code_verification}?user_code=${code}`),
      });
    },

    deviceConnected(ctx: KoaContextWithOIDC) {
      restoreSessionGrant(ctx);
      const title = `${ctx.oidc.client?.definition.name} is connected`;
      pages.render(ctx, 'http/notice', { title, text: 'You can close this tab and go back to your device.' });
    },
  };
}

function explain(ctx: KoaContextWithOIDC, out: ErrorOut, error: Error): ErrorPage {
  const sent = (name: string) => String(ctx.query[name] ?? '').slice(0, 2000);
  const forTheOwner = 'The app is not set up correctly. If it is yours, the details are below.';
  if (error.name === 'SessionNotFound') return EXPIRED_PAGE;
  if (out.error === 'server_error') throw error;
  if (out.error === 'invalid_redirect_uri' || out.error_description === 'post_logout_redirect_uri not registered') {
    const [name, flag] =
      out.error === 'invalid_redirect_uri'
        ? ['redirect_uri', '--redirect-uri']
        : ['post_logout_redirect_uri', '--post-logout-redirect-uri'];
    return {
      title: "The app's return address is not registered",
      text: forTheOwner,
      code: out.error,
      details: {
        [`It sent this ${name}`]: sent(name),
        // No admin can change an unverified app, and its id is a stranger's text.
        ...(ctx.oidc.client?.definition.source !== 'unverified' &&
          adviceFor(sent(name), `wallet-sso clients update ${ctx.oidc.client?.clientId} ${flag}`)),
      },
    };
  }
  if (out.error === 'invalid_client' && isRegisteredId(sent('client_id'))) {
    const text = 'In the app, remove this connection and add it again. The app then registers anew.';
    return { title: "This app's registration has ended", text, code: out.error };
  }
  if (out.error === 'invalid_client') {
    const details = {
      'It sent this client_id': sent('client_id'),
      'See the registered ones': 'wallet-sso clients list',
    };
    return { title: 'This app is not registered here', text: forTheOwner, code: out.error, details };
  }
  const details = { 'What was wrong': out.error_description ?? out.error };
  return { title: 'The request could not be understood', text: forTheOwner, code: out.error, details };
}

function adviceFor(uri: string, command: string): Record<string, string> {
  const stored = withAsciiHost(uri);
  const advice =
    stored === uri
      ? 'If that address is yours, register it exactly: scheme, port and last slash all count'
      : 'If that address is yours, have the app send its host in the xn-- form, and register that';
  return { [advice]: `${command} ${shellWord(stored)}` };
}

function disabledClient(name: string): ErrorPage {
  const text = 'Nobody can sign in to it for now. Ask the people who run it.';
  return { title: `${name} has been turned off`, text, code: 'invalid_client' };
}

/** The command is for pasting, and a stranger may have chosen the URI. */
function shellWord(text: string): string {
  return `'${text.replace(/[^\x21-\x7e]|'/g, (character) => `%${Buffer.from(character).toString('hex')}`)}'`;
}
