/** Verifying an email during a sign-in. */
export const email = {
  routes: () => import('./routes.ts'),
  checks: () => import('./checks.ts'),
};
