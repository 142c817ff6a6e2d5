declare module 'oidc-provider/lib/shared/client_auth.js' {
  const middleware: import('koa').Middleware[];
  export default middleware;
}
