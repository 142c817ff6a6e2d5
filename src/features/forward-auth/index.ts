/** Answers a reverse proxy that asks whether to pass a request on to a site. */
export const forwardAuth = {
  routes: () => import('./routes.ts'),
  checks: () => import('./checks.ts'),
};
