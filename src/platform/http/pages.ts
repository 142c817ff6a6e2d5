import { readFileSync } from 'node:fs';
import ejs from 'ejs';
import type { Context } from 'koa';
import { packagePath } from '../../lib/paths.ts';
import type { Settings } from '../config/schema.ts';
import type { Language } from '../language/language.ts';
import type { Languages } from '../language/languages.ts';
import { anyOf, isPhrase, type Phrase } from '../language/phrase.ts';
import { Assets } from './assets.ts';
import { brandOf } from './brand.ts';
import type { ErrorPage } from './error-page.ts';
import { lastClientId } from './error-page.ts';
import { languageOf, languageSwitchOf, ownLanguageOf } from './page-language.ts';
import { messagesScript, tag, wordsFor } from './view-words.ts';

type ViewData = Record<string, unknown>;

interface PageData extends ViewData {
  title: Phrase | string;
  /** For a page that may be the answer to a form: where the language switch finds it again. */
  pageUrl?: string;
}

/** What all views share is inherited, since copying it for each partial was most of a page's cost. */
const TEMPLATE_OPTIONS = {
  strict: true,
  localsName: 'it',
  rmWhitespace: true,
  compileDebug: false,
  unsafePrototypeLocals: true,
};

/**
 * There is no `form-action`: Chromium applies it to the redirects after a form too, which would strand people on
 * their way back to an app.
 */
export function contentSecurityPolicy(walletSources: string[] = []): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' data: https:",
    `connect-src ${["'self'", ...walletSources].join(' ')}`,
    ...(walletSources.length > 0 ? [`frame-src ${walletSources.join(' ')}`] : []),
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
}

/**
 * Renders a template by its name: `gates/list` is `views/list.ejs` in the folder `gates`.
 * A view reads its data as `it.name`, which also holds `brand`, `url(path)`, `asset(name)` and
 * `partial(view, data)`, and the helpers in view-words.ts. A phrase in the data arrives as text in the page's language.
 * Only `<%= %>` and `it.html` may print what came from a person or an app.
 */
export class Pages {
  readonly assets = new Assets((name) => this.#messagesNamed(name));
  readonly #basePath: string;
  readonly #templates = new Map<string, ejs.TemplateFunction>();
  readonly #common: ViewData;
  readonly #commonByLanguage = new Map<Language, ViewData>();

  constructor(
    settings: Settings,
    readonly languages: Languages,
    /** The link to an app's front page, for an error page's way back. */
    private readonly homeOf: (clientId: string) => Promise<ErrorPage['back']>,
  ) {
    this.#basePath = new URL(settings.issuer).pathname.replace(/\/$/, '');
    this.#common = {
      brand: brandOf(settings, this.assets, this.#basePath),
      url: (path: string) => this.url(path),
      asset: (name: string) => this.url(this.assets.path(name)),
      tag,
      anyOf,
    };
  }

  /** A link to one of our own paths. */
  url(path: string): string {
    return this.#basePath + path;
  }

  /** Answers with a view inside a layout, which gets the same data and the view as `it.body`. */
  render(ctx: Context, view: string, given: PageData, layout = 'http/layout'): void {
    const language = this.languageOf(ctx);
    const common = this.#commonIn(language);
    const data: ViewData = {
      languageSwitch: languageSwitchOf(ctx, this.languages, given.pageUrl),
      ownLanguage: () => ownLanguageOf(ctx, this.languages),
    };
    for (const [name, value] of Object.entries(given)) data[name] = isPhrase(value) ? language.say(value) : value;
    ctx.type = 'text/html; charset=utf-8';
    ctx.body = this.#fill(common, layout, { ...data, body: this.#fill(common, view, data) });
  }

  languageOf(ctx: Context): Language {
    return languageOf(ctx, this.languages);
  }

  async error(ctx: Context, page: ErrorPage): Promise<void> {
    const clientId = lastClientId(ctx);
    const back = page.back ?? (clientId ? await this.homeOf(clientId).catch(() => undefined) : undefined);
    this.render(ctx, 'http/error', { ...page, back });
  }

  /** Lets this page frame and call wallets at these sources. */
  allowFrames(ctx: Context, sources: string[]): void {
    ctx.set('content-security-policy', contentSecurityPolicy(sources));
  }

  #messagesNamed(name: string): Buffer | undefined {
    const tag = /^messages\.(.+)\.js$/.exec(name)?.[1];
    return tag && this.languages.names.has(tag) ? messagesScript(this.languages.choose([tag])) : undefined;
  }

  #commonIn(language: Language): ViewData {
    const common: ViewData = this.#commonByLanguage.get(language) ?? {
      ...this.#common,
      ...wordsFor(language),
      partial: (view: string, data: ViewData = {}) => this.#fill(common, view, data),
    };
    this.#commonByLanguage.set(language, common);
    return common;
  }

  #fill(common: ViewData, view: string, data: ViewData): string {
    let template = this.#templates.get(view);
    if (!template) {
      const source = readFileSync(packagePath(`dist/views/${view}.ejs`), 'utf8');
      template = ejs.compile(source, TEMPLATE_OPTIONS);
      this.#templates.set(view, template);
    }
    return template(Object.assign(Object.create(common), data));
  }
}
