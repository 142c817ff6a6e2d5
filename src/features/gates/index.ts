/** Groups that are earned by holding a token, or by being on a list. */
export const gates = {
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
  checks: () => import('./checks.ts'),
};
