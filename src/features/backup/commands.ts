import type { Command } from 'commander';
import type { CommandContext } from '../../admin/cli/context.ts';
import { counted, examples } from '../../admin/cli/layout.ts';
import type { Terminal } from '../../admin/cli/terminal.ts';
import { SsoError } from '../../lib/errors.ts';
import { MasterKeySource } from '../../platform/keys/master-key.ts';
import type { Environment } from '../../platform/runtime/environment.ts';
import { openStoreOf } from '../../platform/store/open.ts';
import type { Store } from '../../platform/store/store.ts';
import { exportBackup, streamBackup } from './export.ts';
import { importBackup } from './import.ts';
import { withSpooled } from './spool.ts';

const STEPS = { checking: 'Checking the file', clearing: 'Clearing the store', restoring: 'Restoring' };

export function addCommands(program: Command, { terminal, environment }: CommandContext<unknown>): void {
  program
    .command('export <file>')
    .description('Write a backup of the store, also while the server runs. - is standard output')
    .addHelpText(
      'after',
      examples('export backup.jsonl', 'export backup.jsonl --yes', 'export - | gzip > backup.jsonl.gz'),
    )
    .action((file: string) =>
      withStore(environment(), { forImport: false }, async (store, { clock }) => {
        // Rows hold visitors' text as it is, control characters included.
        if (file === '-' && terminal.process.stdout.isTTY) {
          throw new SsoError('invalid_request', 'A backup is not written to a terminal. Name a file, or pipe it on.');
        }
        const onProgress = ({ rows }: { rows: number }) => terminal.progress(`Exporting: ${counted(rows, 'row')}`);
        const written =
          file === '-'
            ? await streamBackup(store, terminal.process.stdout, { clock, onProgress })
            : await askingOnConflict(terminal, (overwrite) =>
                exportBackup(store, file, { clock, overwrite, onProgress }),
              );
        const place = file === '-' ? 'standard output' : file;
        const summary = [
          `Wrote ${counted(written.rows, 'row')} (${counted(written.bytes, 'byte')}) to ${place}.`,
          'The master key is not in it, and restoring needs it. Keep a copy of that key somewhere else.',
        ];
        if (file === '-') terminal.note(summary.join('\n'));
        else await terminal.result({ file, ...written }, ...summary);
      }),
    );

  program
    .command('import <file>')
    .description('Restore a backup from any kind of store into this one. - is standard input')
    .addHelpText('after', examples('import backup.jsonl', 'import backup.jsonl --yes', 'import - < backup.jsonl'))
    .action((file: string) =>
      withStore(environment(), { forImport: true }, async (store, { settings, clock }) => {
        const restore = (path: string) =>
          askingOnConflict(terminal, (replace) =>
            importBackup(store, path, {
              clock,
              replace,
              masterKey: new MasterKeySource(settings),
              onProgress({ step, rows, total }) {
                const share = total ? ` (${Math.floor((100 * rows) / total)}%)` : '';
                terminal.progress(`${STEPS[step]}: ${counted(rows, 'row')}${share}`);
              },
            }),
          );
        const restored = await (file === '-'
          ? withSpooled(terminal.process.stdin, settings.home, restore)
          : restore(file));
        const place = file === '-' ? 'standard input' : file;
        await terminal.result(
          { file, ...restored },
          `Restored ${counted(restored.rows, 'row')} from ${place}. Restart any server that is running on this store.`,
        );
      }),
    );
}

/** Not the whole core, which would make a master key and a vault in a new home. */
async function withStore(
  environment: Environment,
  options: { forImport: boolean },
  work: (store: Store, environment: Environment) => Promise<void>,
): Promise<void> {
  const store = await openStoreOf(environment, options);
  await work(store, environment).finally(() => store.backend.close());
}

/** Asks only where there is something to lose, which `attempt` reports as a conflict before it changes anything. */
async function askingOnConflict<T>(terminal: Terminal, attempt: (agreed: boolean) => Promise<T>): Promise<T> {
  if (terminal.mode.yes) return attempt(true);
  try {
    return await attempt(false);
  } catch (error) {
    if (!(error instanceof SsoError) || error.code !== 'conflict') throw error;
    await terminal.confirm(error.message, error.code);
    return attempt(true);
  }
}
