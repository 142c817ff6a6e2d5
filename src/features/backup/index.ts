/** Export and import. */
export const backup = {
  commands: () => import('./commands.ts'),
};
