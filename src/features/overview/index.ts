/** The console's first page. */
export const overview = {
  console: () => import('./console.ts'),
};
