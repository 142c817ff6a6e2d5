/** The APIs that take our access tokens. */
export const resources = {
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
};
