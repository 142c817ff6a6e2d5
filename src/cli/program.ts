import { Command, CommanderError } from 'commander';
import { SsoError } from '../errors.ts';
import { serveCommand } from './serve.ts';

/** Returns the exit code. */
export async function runCommand(args: string[]): Promise<number> {
  const program = new Command('wallet-sso')
    .description('A self-hosted OpenID Connect provider where people sign in with a wallet.')
    .exitOverride();
  serveCommand(program);

  try {
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    if (!(error instanceof SsoError)) throw error;
    console.error(error.message);
    return 1;
  }
}
