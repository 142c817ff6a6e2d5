import type { Command } from 'commander';
import { aligned, counted, examples } from '../../admin/cli/layout.ts';
import type { Terminal } from '../../admin/cli/terminal.ts';

const MARKS = { ok: 'ok', warning: 'warning', failed: 'FAILED', skipped: '-' };

export function doctorCommand(program: Command, terminal: Terminal): void {
  program
    .command('doctor')
    .description('Check the settings, store, keys, issuer, chains and mail, and say what to fix')
    .addHelpText('after', examples('doctor', 'doctor --json'))
    .action(async () => {
      terminal.progress('Checking…');
      const { examine } = await import('./examine.ts');
      const checks = await examine(terminal.process.env, Date.now);
      const failures = checks.filter(({ status }) => status === 'failed').length;
      if (failures > 0) terminal.exitCode = 1;
      await terminal.result(
        { ok: failures === 0, checks },
        aligned(checks.map(({ status, name, detail }) => [MARKS[status], name, detail])),
        failures > 0 ? `${counted(failures, 'check')} failed.` : 'No check failed.',
      );
    });
}
