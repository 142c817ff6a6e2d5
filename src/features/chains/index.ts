/** Setting up the chains: Dapper's keys, and checks of the nodes and of Flow's proofs. */
export const chains = {
  commands: () => import('./commands.ts'),
  checks: () => import('./checks.ts'),
};
