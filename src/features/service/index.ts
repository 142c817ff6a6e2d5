/** The front page, the probes and the assets, and whether the outside world can reach them. */
export const service = {
  routes: () => import('./routes.ts'),
  checks: () => import('./checks.ts'),
};
