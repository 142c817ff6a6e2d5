import type { Context } from 'koa';
import type { ErrorCode, SsoError } from '../../lib/errors.ts';
import { hostCookieName } from './cookies.ts';

export interface ErrorPage {
  title: string;
  text: string;
  code: string;
  /** Labelled values, for whoever runs the app. */
  details?: Record<string, string>;
  back?: { name: string; url: string };
}

export const EXPIRED_PAGE: ErrorPage = {
  title: 'This sign-in is over',
  text: 'It was finished already, was left open too long, or began in another browser. Go back to the app to carry on. If this keeps happening, allow cookies for this site.',
  code: 'interaction_expired',
};

const TITLES: Partial<Record<ErrorCode, string>> = {
  not_found: 'Page not found',
  rate_limited: 'Too many requests',
  account_disabled: 'This account is disabled',
  link_expired: 'This link no longer works',
  invalid_client_metadata: 'This app could not be identified',
};

const LAST_CLIENT_LIFE = 7 * 24 * 60 * 60 * 1000;

export function pageFor({ code, status, message }: SsoError): ErrorPage {
  if (code === 'interaction_expired') return EXPIRED_PAGE;
  const fallback =
    status === 503 ? 'Not available just now' : status === 500 ? 'Something went wrong' : 'That did not work';
  return { title: TITLES[code] ?? fallback, text: message, code };
}

/** An interaction is gone once it is finished or expired, but a tab that shows it still needs a way back. */
export function rememberClient(ctx: Context, clientId: string): void {
  ctx.cookies.set(hostCookieName(ctx, 'app'), clientId, { maxAge: LAST_CLIENT_LIFE, sameSite: 'lax', signed: false });
}

export function lastClientId(ctx: Context): string | undefined {
  return ctx.cookies.get(hostCookieName(ctx, 'app'), { signed: false });
}
