declare module 'oidc-provider/lib/shared/client_auth.js' {
  const middleware: import('koa').Middleware[];
  export default middleware;
}

declare module 'oidc-provider/lib/helpers/als.js' {
  const storage: import('node:async_hooks').AsyncLocalStorage<import('koa').Context>;
  export default storage;
}

declare module 'oidc-provider/lib/helpers/router.js' {
  type AddRoute = (name: string, path: string, ...steps: import('koa').Middleware[]) => unknown;
  const Router: { prototype: Record<'get' | 'post' | 'options', AddRoute> };
  export default Router;
}
