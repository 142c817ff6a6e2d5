import { PassThrough } from 'node:stream';
import { runCommand } from '../../src/program/cli.ts';

/** The commands, in this process. With `isTTY` they have a terminal, and `input` is what is typed on it. */
export function commandsIn(home, { env = {}, input = '', isTTY = false } = {}) {
  async function run(...args) {
    const printed = { stdout: '', stderr: '' };
    const [stdout, stderr] = ['stdout', 'stderr'].map((name) =>
      Object.assign(new PassThrough({ encoding: 'utf8' }), { isTTY }).on('data', (text) => {
        printed[name] += text;
      }),
    );
    const stdin = Object.assign(new PassThrough(), { isTTY }).end(input);
    const code = await runCommand(args, { env: { WALLET_SSO_HOME: home, ...env }, stdin, stdout, stderr });
    await new Promise(setImmediate);
    return { code, ...printed };
  }

  /** Adds --json, and answers what was printed. Throws unless the command succeeds, or fails, as expected. */
  const expecting =
    (success) =>
    async (...args) => {
      const { code, stdout } = await run(...args, '--json');
      if ((code === 0) !== success) throw new Error(`wallet-sso ${args.join(' ')} ended with ${code}: ${stdout}`);
      return JSON.parse(stdout);
    };

  return { run, json: expecting(true), failure: expecting(false) };
}
