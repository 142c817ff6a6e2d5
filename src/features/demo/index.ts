/** A small app at /demo. */
export const demo = {
  isEnabled: (_settings: unknown, { demo }: { demo: boolean }) => demo,
  routes: () => import('./routes.ts'),
};
