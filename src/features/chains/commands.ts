import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { readInput } from '../../admin/cli/arguments.ts';
import type { CommandContext } from '../../admin/cli/context.ts';
import { examples, fields } from '../../admin/cli/layout.ts';
import { APP_KEY_TYPES, type AppKeyType, generateAppKey } from '../../domain/wallets/flow/dapper/app-key.ts';
import type { Inspection } from '../../domain/wallets/flow/dapper/tokens.ts';
import { messageOf, SsoError } from '../../lib/errors.ts';

const DEFAULT_KEY_FILE = 'keys/dapp.key';

export function addCommands(program: Command, { terminal, environment }: CommandContext<unknown>): void {
  const dapper = program.command('dapper').description("Set up Dapper Wallet's email and username");

  dapper
    .command('keygen')
    .description("Write the app's key pair, and print what to paste into Dapper's dashboard")
    .addOption(new Option('--type <type>', 'The kind of key.').choices(APP_KEY_TYPES).default('rsa'))
    .addHelpText('after', examples('dapper keygen', 'dapper keygen --type secp256k1'))
    .action(async ({ type }: { type: AppKeyType }) => {
      const { home, flow } = environment().settings;
      const privateKeyFile = resolve(home, flow.dapper?.privateKeyFile ?? DEFAULT_KEY_FILE);
      const publicKeyFile = `${privateKeyFile}.pub`;
      if (existsSync(privateKeyFile)) {
        await terminal.confirm(
          `This replaces ${privateKeyFile}. Dapper's tokens fail until its dashboard has the new key.`,
        );
      }
      const { privateKeyPem, publicKeyPem } = generateAppKey(type);
      writeKey(privateKeyFile, privateKeyPem);
      writeKey(publicKeyFile, publicKeyPem);
      await terminal.result(
        { privateKeyFile, publicKeyFile, publicKey: publicKeyPem },
        `Wrote ${privateKeyFile} and its public half.`,
        "Paste this into the OpenID section of your application in Dapper's dashboard:",
        publicKeyPem.trimEnd(),
        !flow.dapper?.privateKeyFile && 'Then add this to the settings, and restart:',
        !flow.dapper?.privateKeyFile &&
          `flow:\n  appIdentifier: <the dashboard's App Identifier>\n  dapper:\n    privateKeyFile: ${DEFAULT_KEY_FILE}`,
      );
    });

  dapper
    .command('inspect')
    .description("Show a token's headers, the names of its claims, and the thumbprint to pin")
    .argument('<token>', 'The openIdToken of a sign-in of your own, or - for standard input.')
    .addHelpText('after', examples('dapper inspect eyJhbGciOi...', 'dapper inspect - < token.txt'))
    .action(async (token: string) => {
      const { settings, clock } = environment();
      const tokens = await (await import('../../domain/wallets/create.ts')).createDapperTokens(settings, clock);
      if (!tokens) throw new SsoError('invalid_settings', 'Set flow.dapper.privateKeyFile first. It opens the token.');
      const inspection = await tokens.inspect(token === '-' ? await readInput(token, terminal) : token);
      const described = fields({
        'Encryption header': JSON.stringify(inspection.encryptionHeader),
        'Signature header': JSON.stringify(inspection.signatureHeader),
        Claims: inspection.claimNames.join(', '),
        Thumbprint: inspection.thumbprint,
      });
      await terminal.result(inspection, described, adviceOn(inspection));
    });
}

/** A new file, since one that is written over would keep its permissions. */
function writeKey(file: string, pem: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    rmSync(file, { force: true });
    writeFileSync(file, pem, { mode: 0o600, flag: 'wx' });
  } catch (cause) {
    throw new SsoError('invalid_file', `Cannot write ${file} (${messageOf(cause)}).`, { cause });
  }
}

function adviceOn({ trusted, thumbprint }: Inspection): string {
  if (trusted) return 'The settings trust the key that signed this.';
  if (!thumbprint) return 'No key at hand made this signature. Ask Dapper for its keys, and set flow.dapper.jwksFile.';
  return 'If this token came from a sign-in of your own, add the thumbprint to flow.dapper.signingKeyThumbprints.';
}
