import { printable } from './lib/printable.ts';
import { runCommand } from './program/cli.ts';

// Node would print the error as it is, and its message may hold a visitor's text.
process.once('uncaughtException', (error: unknown) => {
  process.stderr.write(`${printable(error instanceof Error ? (error.stack ?? error.message) : String(error))}\n`);
  process.exit(1);
});

// Stands if the process ends with the command unfinished.
process.exitCode = 1;
runCommand(process.argv.slice(2), process).then((code) => {
  process.exitCode = code;
});
