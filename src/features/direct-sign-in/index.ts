/** Sign-in without a redirect, for apps that have their own wallet button. */
export const directSignIn = {
  routes: () => import('./routes.ts'),
  grants: () => import('./grants.ts'),
};
