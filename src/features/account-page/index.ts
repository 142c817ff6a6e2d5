/** The page at /account, where people manage their own account. */
export const accountPage = {
  routes: () => import('./routes.ts'),
};
