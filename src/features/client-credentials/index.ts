/** Tokens that an app gets for itself, with no person behind them. */
export const clientCredentials = {
  grants: () => import('./grants.ts'),
  checks: () => import('./checks.ts'),
};
