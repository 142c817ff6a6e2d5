import type { Context } from 'koa';
import type { ErrorCode, SsoError } from '../../lib/errors.ts';
import { type Phrase, phrase } from '../language/phrase.ts';
import { hostCookieName } from './cookies.ts';
import { problemIn } from './page-language.ts';

export type Detail = [label: Phrase, value: string];

export interface ErrorPage {
  title: Phrase | string;
  text: Phrase | string;
  code: string;
  /** Labelled values, for whoever runs the app. */
  details?: Detail[];
  back?: { name: Phrase | string; url: string };
}

export const EXPIRED_PAGE: ErrorPage = {
  title: phrase('errorTitle.signInOver'),
  text: phrase('error.signInOver'),
  code: 'interaction_expired',
};

const TITLES: Partial<Record<ErrorCode, Phrase>> = {
  not_found: phrase('errorTitle.notFound'),
  rate_limited: phrase('errorTitle.tooManyRequests'),
  account_disabled: phrase('errorTitle.disabled'),
  link_expired: phrase('errorTitle.linkExpired'),
  invalid_client_metadata: phrase('errorTitle.unidentified'),
};

const LAST_CLIENT_LIFE = 7 * 24 * 60 * 60 * 1000;

export function pageFor(error: SsoError): ErrorPage {
  const { code, status } = error;
  if (code === 'interaction_expired') return EXPIRED_PAGE;
  const fallback =
    status === 503
      ? phrase('errorTitle.unavailable')
      : status === 500
        ? phrase('errorTitle.server')
        : phrase('errorTitle.other');
  return { title: TITLES[code] ?? fallback, text: problemIn(error), code };
}

/** An interaction is gone once it is finished or expired, but a tab that shows it still needs a way back. */
export function rememberClient(ctx: Context, clientId: string): void {
  ctx.cookies.set(hostCookieName(ctx, 'app'), clientId, { maxAge: LAST_CLIENT_LIFE, sameSite: 'lax', signed: false });
}

export function lastClientId(ctx: Context): string | undefined {
  return ctx.cookies.get(hostCookieName(ctx, 'app'), { signed: false });
}
