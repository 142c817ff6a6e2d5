import type { Context } from 'koa';
import type { SsoError } from '../../lib/errors.ts';
import type { Language } from '../language/language.ts';
import type { Languages } from '../language/languages.ts';
import { ENGLISH, isPhrase, type Phrase, phrase } from '../language/phrase.ts';
import { hostCookieName } from './cookies.ts';

/** Our scripts send their page's language in it. */
export const LANGUAGE_HEADER = 'wallet-sso-language';

/** The person's own choice, then the app's `ui_locales`, then the browser's languages. */
export function languageOf(ctx: Context, languages: Languages): Language {
  if (isConsole(ctx)) return ENGLISH;
  const uiLocales = ctx.state.uiLocales ?? ctx.oidc?.params?.ui_locales ?? ctx.query.ui_locales;
  return languages.choose(wishesOf(ctx, typeof uiLocales === 'string' ? uiLocales.split(' ', 10) : []));
}

/** The language without `ui_locales`, which whoever made the link may have chosen so that a warning cannot be read. */
export function ownLanguageOf(ctx: Context, languages: Languages): Language {
  return languages.choose(wishesOf(ctx, []));
}

/** Gives this request the `ui_locales` of the sign-in that it belongs to. */
export function useUiLocales(ctx: Context, uiLocales: unknown): void {
  ctx.state.uiLocales = uiLocales;
}

/** What the switch needs. It reloads the page, so the answer to a form has one only if a GET of `pageUrl` shows that page. */
export function languageSwitchOf(ctx: Context, { names }: Languages, pageUrl?: string) {
  const isReloadable = ctx.method === 'GET';
  if (isConsole(ctx) || !(isReloadable || pageUrl)) return undefined;
  return { cookie: languageCookieOf(ctx), names, pageUrl: isReloadable ? undefined : pageUrl };
}

/** An error as a person reads it. One that is meant for a developer has no translation, and is quoted. */
export function problemIn({ wording, message }: SsoError): Phrase {
  return isPhrase(wording) ? wording : phrase('error.other', { detail: message });
}

function wishesOf(ctx: Context, uiLocales: string[]) {
  const chosen = ctx.cookies.get(languageCookieOf(ctx), { signed: false });
  return [ctx.get(LANGUAGE_HEADER), chosen, ...uiLocales, ...ctx.acceptsLanguages()];
}

function languageCookieOf(ctx: Context): string {
  return hostCookieName(ctx, 'language');
}

function isConsole({ path }: Context): boolean {
  return /^\/admin(\/|$)/.test(path);
}
