import { SsoError } from '../../lib/errors.ts';
import type { Backend, Durability, Expectation, Write } from './backend.ts';

/** This row exists from an import's first change to its last. Half of the data could be an account without its ban. */
export const IMPORT_MARK = { table: { name: 'import', ordered: false }, key: 'unfinished' };

export async function checkNoUnfinishedImport(backend: Backend): Promise<void> {
  if ((await backend.get(IMPORT_MARK.table, IMPORT_MARK.key)) === undefined) return;
  throw new SsoError(
    'store_unavailable',
    'An import into this store has not finished. Wait for it, or, if it was interrupted, run "wallet-sso import" again.',
  );
}

/** Every sign-in writes, so this also stops a server that was already running when the import began. */
export async function commitUnlessImporting(
  backend: Backend,
  writes: Write[],
  expectations: Expectation[],
  durability?: Durability,
): Promise<boolean> {
  if (await backend.commit(writes, [...expectations, IMPORT_MARK], durability)) return true;
  await checkNoUnfinishedImport(backend);
  // With no expectation of its own, it can only have lost to an import that has just ended.
  return expectations.length === 0 && commitUnlessImporting(backend, writes, expectations, durability);
}
