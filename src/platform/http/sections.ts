import Router from '@koa/router';
import type { Middleware } from 'koa';

/**
 * Runs a router's routes. It tries each one in turn, so a request is shown only those that share its first segment.
 * A section in `lazy` has a router of its own, which is asked for when it is needed.
 */
export function bySection(router: Router, lazy: Record<string, () => Promise<Router>>): Middleware {
  const sections = new Map<string, Router>();
  for (const route of router.stack) {
    const name = sectionOf(String(route.path));
    const section = sections.get(name) ?? new Router(router.opts);
    section.stack.push(route);
    sections.set(name, section);
  }
  const dispatchers = new Map([...sections].map(([name, section]) => [name, section.routes() as Middleware]));
  for (const [name, routerOf] of Object.entries(lazy)) {
    dispatchers.set(name, async (ctx, next) => ((await routerOf()).routes() as Middleware)(ctx, next));
  }
  return (ctx, next) => {
    const dispatch = dispatchers.get(sectionOf(ctx.path));
    return dispatch ? dispatch(ctx, next) : next();
  };
}

function sectionOf(path: string): string {
  return path.split('/', 2)[1] ?? '';
}
