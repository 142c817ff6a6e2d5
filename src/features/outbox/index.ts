/** Messages that have not yet reached an app. */
export const outbox = {
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
  checks: () => import('./checks.ts'),
};
