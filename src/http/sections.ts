import Router from '@koa/router';
import type { Middleware } from 'koa';

/** Runs a router's routes. It tries each one in turn, so a request is shown only those that share its first segment. */
export function bySection(router: Router): Middleware {
  const sections = new Map<string, Router>();
  for (const route of router.stack) {
    const name = sectionOf(String(route.path));
    const section = sections.get(name) ?? new Router(router.opts);
    section.stack.push(route);
    sections.set(name, section);
  }
  const dispatchers = new Map([...sections].map(([name, section]) => [name, section.routes() as Middleware]));
  return (ctx, next) => {
    const dispatch = dispatchers.get(sectionOf(ctx.path));
    return dispatch ? dispatch(ctx, next) : next();
  };
}

function sectionOf(path: string): string {
  return path.split('/', 2)[1] ?? '';
}
