import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { packagePath } from '../../paths.ts';
import { examples } from '../layout.ts';
import type { Terminal } from '../terminal.ts';
import { accountsCommands } from './accounts.ts';
import { adminCommands } from './admin.ts';
import { auditCommand } from './audit.ts';
import { backupCommands } from './backup.ts';
import { clientsCommands } from './clients.ts';
import { dapperCommands } from './dapper.ts';
import { doctorCommand } from './doctor.ts';
import { gatesCommands } from './gates.ts';
import { keysCommands } from './keys.ts';
import { outboxCommands } from './outbox.ts';
import { resourcesCommands } from './resources.ts';

const GROUPS = [
  clientsCommands,
  accountsCommands,
  keysCommands,
  resourcesCommands,
  gatesCommands,
  adminCommands,
  auditCommand,
  outboxCommands,
  backupCommands,
  dapperCommands,
  doctorCommand,
];

/** Every command but `serve`, which starts without loading these. */
export function addCommands(program: Command, terminal: Terminal): void {
  program
    .option('--json', 'Prints JSON and nothing else, errors too.')
    .option('--yes', 'Goes on without asking.')
    .version(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version, '--version', 'Prints the version.')
    .configureHelp({ showGlobalOptions: true })
    .addHelpText(
      'after',
      examples('serve --demo', 'clients add --name Blog --redirect-uri https://blog.example.com/callback', 'doctor'),
    );
  for (const addGroup of GROUPS) addGroup(program, terminal);
}
