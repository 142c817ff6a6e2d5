import { Command, CommanderError } from 'commander';
import { type Process, Terminal } from '../admin/cli/terminal.ts';
import { SsoError } from '../lib/errors.ts';
import { serveCommand } from './serve.ts';

/** Returns the exit code. */
export async function runCommand(args: string[], process: Process): Promise<number> {
  // Read here, so that even a command line that cannot be parsed is answered in JSON.
  const terminal = new Terminal(process, { json: args.includes('--json'), yes: args.includes('--yes') });
  const program = new Command('wallet-sso')
    .description('A self-hosted OpenID Connect provider where people sign in with a wallet.')
    .configureOutput({
      writeOut: (text) => process.stdout.write(text),
      writeErr: (text) => process.stderr.write(text),
      outputError: () => {},
    })
    .exitOverride();
  serveCommand(program);
  if (args[0] !== 'serve') await (await import('./commands.ts')).addCommands(program, terminal);

  try {
    await program.parseAsync(args, { from: 'user' });
    return terminal.exitCode;
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return 0;
    terminal.fail(asSsoError(error));
    return 1;
  }
}

function asSsoError(error: unknown): SsoError {
  if (error instanceof SsoError) return error;
  if (!(error instanceof CommanderError)) {
    const trace = error instanceof Error ? error.stack : String(error);
    return new SsoError('server_error', `This is a fault in wallet-sso. Please report it.\n${trace}`);
  }
  if (error.code === 'commander.help') return new SsoError('invalid_request', 'Name one of the commands.');
  const problem = error.message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase());
  return new SsoError('invalid_request', `${problem}\nAdd --help to see how the command is used.`);
}
