import type { Context } from 'koa';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Pages } from '../../platform/http/pages.ts';
import type { Field } from './forms.ts';
import type { ConsoleSession } from './sessions.ts';
import { wordsFor } from './words.ts';

export interface NavigationEntry {
  path: string;
  label: string;
  /** An SVG path, 24 units square. */
  icon: string;
}

/** A view, with its data. */
export interface View extends Record<string, unknown> {
  view: string;
  title: string;
  /** The path of its entry in the navigation. */
  section?: string;
  /** What its fields hold. */
  values?: URLSearchParams;
  /** Lets a problem name a field by its label. */
  fields?: Field[];
  problem?: string;
}

interface Reader {
  ctx: Context;
  session: ConsoleSession;
  query: URLSearchParams;
  form?: URLSearchParams;
}

/** Answers with a view in the console's layout, and gives it the helpers that all of them share. */
export function renderView(pages: Pages, { ctx, session, query, form }: Reader, view: View): void {
  const values = new URLSearchParams([
    ...[...(view.values ?? [])].filter(([name]) => !form?.has(name)),
    ...(form ?? []),
  ]);
  const { problem, wrongField } = blame(view);
  const { csrfToken } = session;

  /** Called as methods of a view's `it`. */
  type It = { partial(view: string, data: object): string };
  const helpers = {
    form(this: It, action: string, options = {}) {
      return this.partial('console/form', { action, csrfToken, ...options });
    },
    field(this: It, field: Field) {
      return this.partial('console/field', { ...field, values, wrongField });
    },
    copyable(this: It, text: string, label: string, id?: string) {
      return this.partial('console/copyable', { text, label, id });
    },
    time(this: It, at: string | number) {
      return this.partial('console/time', { at }).trim();
    },
    short: (id: string) => shortAddress(id.slice(id.lastIndexOf(':') + 1)),
    wordsFor,
  };

  const section = ctx.path.split('/', 3).join('/').replace(/\/$/, '');
  const data = { section, ...view, ...helpers, values, query, problem, wrongField, me: session.admin };
  pages.render(ctx, view.view, data, 'console/layout');
}

/** A problem with input starts with the path of what is wrong, as in `redirectUris.0: ...`. */
function blame({ problem, fields = [] }: View): { problem?: string; wrongField?: string } {
  const [, path = '', text] = /^([\w.]+): (.*)$/s.exec(problem ?? '') ?? [];
  const field = fields.find(({ name }) => `${path}.`.startsWith(`${name}.`));
  return field ? { problem: `${field.label}: ${text}`, wrongField: field.name } : { problem };
}
