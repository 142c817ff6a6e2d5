import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { examples } from '../admin/cli/layout.ts';
import type { Terminal } from '../admin/cli/terminal.ts';
import { packagePath } from '../lib/paths.ts';
import { commandContext } from './command-context.ts';
import { doctorCommand } from './doctor/command.ts';
import { load } from './feature.ts';

/** Every command but `serve`, which starts without loading these. */
export async function addCommands(program: Command, terminal: Terminal): Promise<void> {
  program
    .option('--json', 'Prints JSON and nothing else, errors too.')
    .option('--yes', 'Goes on without asking.')
    .version(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version, '--version', 'Prints the version.')
    .configureHelp({ showGlobalOptions: true })
    .addHelpText(
      'after',
      examples('serve --demo', 'clients add --name Blog --redirect-uri https://blog.example.com/callback', 'doctor'),
    );
  const context = commandContext(program, terminal);
  for (const commands of await load('commands')) commands.addCommands(program, context);
  doctorCommand(program, terminal);
}
