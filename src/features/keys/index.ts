/** The signing keys and the master key. */
export const keys = {
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
};
