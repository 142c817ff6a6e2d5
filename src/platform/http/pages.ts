import { readFileSync } from 'node:fs';
import ejs from 'ejs';
import type { Context } from 'koa';
import { packagePath } from '../../lib/paths.ts';
import type { Settings } from '../config/schema.ts';
import { Assets } from './assets.ts';
import { brandOf } from './brand.ts';
import type { ErrorPage } from './error-page.ts';
import { lastClientId } from './error-page.ts';

type ViewData = Record<string, unknown>;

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
 * `partial(view, data)`. Only `<%= %>` may print what came from a person or an app.
 */
export class Pages {
  readonly assets = new Assets();
  readonly #basePath: string;
  readonly #templates = new Map<string, ejs.TemplateFunction>();
  readonly #common: ViewData;

  constructor(
    settings: Settings,
    /** The link to an app's front page, for an error page's way back. */
    private readonly homeOf: (clientId: string) => Promise<ErrorPage['back']>,
  ) {
    this.#basePath = new URL(settings.issuer).pathname.replace(/\/$/, '');
    this.#common = {
      brand: brandOf(settings, this.assets, this.#basePath),
      url: (path: string) => this.url(path),
      asset: (name: string) => this.url(this.assets.path(name)),
      partial: (view: string, data: ViewData = {}) => this.#fill(view, data),
    };
  }

  /** A link to one of our own paths. */
  url(path: string): string {
    return this.#basePath + path;
  }

  /** Answers with a view inside a layout, which gets the same data and the view as `it.body`. */
  render(ctx: Context, view: string, data: ViewData & { title: string }, layout = 'http/layout'): void {
    ctx.type = 'text/html; charset=utf-8';
    ctx.body = this.#fill(layout, { ...data, body: this.#fill(view, data) });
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

  #fill(view: string, data: ViewData): string {
    let template = this.#templates.get(view);
    if (!template) {
      const source = readFileSync(packagePath(`dist/views/${view}.ejs`), 'utf8');
      template = ejs.compile(source, TEMPLATE_OPTIONS);
      this.#templates.set(view, template);
    }
    return template(Object.assign(Object.create(this.#common), data));
  }
}
