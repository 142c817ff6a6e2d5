/** Picking a username during a sign-in to an app with `username: chosen`. */
export const chosenUsername = {
  routes: () => import('./routes.ts'),
};
