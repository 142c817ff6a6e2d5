/** Finding and managing people. */
export const accounts = {
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
};
