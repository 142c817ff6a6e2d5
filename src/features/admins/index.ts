/** Who may use the console and the admin API. */
export const admins = {
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
};
