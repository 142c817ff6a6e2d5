import type { Command } from 'commander';
import { readInput } from '../../admin/cli/arguments.ts';
import type { CommandContext } from '../../admin/cli/context.ts';
import { examples, shortTime, table } from '../../admin/cli/layout.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Dependencies, Key } from './operations.ts';
import { KeyOperations } from './operations.ts';

const NOW = 'Signs with it at once, not after a day. Apps that cache keys may fail until they fetch them again.';

export function addCommands(program: Command, { terminal, operator }: CommandContext<Dependencies>): void {
  const operate = operator(KeyOperations);
  const command = program.command('keys').description('Manage the signing keys and the master key');
  const show = (keys: Key[], heading?: string) => terminal.result(keys, heading, tableOf(keys));
  const when = (now?: boolean) => (now ? 'It signs from now on.' : 'It is published now, and signs in a day.');

  command
    .command('list')
    .description('List the published keys')
    .addHelpText('after', examples('keys list'))
    .action(() => operate(async (keys) => show(await keys.list())));

  command
    .command('rotate')
    .description('Make a new signing key ahead of the schedule')
    .option('--now', NOW)
    .addHelpText('after', examples('keys rotate', 'keys rotate --now'))
    .action(({ now }: { now?: boolean }) =>
      operate(async (keys) => show(await keys.rotate({ now }), `Made a new key. ${when(now)}`)),
    );

  command
    .command('revoke <kid>')
    .description('Drop a leaked key now')
    // One key id in 64 starts with a dash.
    .allowUnknownOption()
    .addHelpText('after', examples('keys revoke NzbLsXh8uDCcd-6MNwXF4W_7noWXFZAfHkxZsRGC9Xs'))
    .action((kid: string) =>
      operate(async (keys) => {
        if (!(await keys.list()).some((key) => key.kid === kid)) {
          throw new SsoError('not_found', `There is no key ${kid}. See \`wallet-sso keys list\`.`);
        }
        await terminal.confirm(`This drops the key ${kid}. The tokens that it signed will no longer verify.`);
        await show(await keys.revoke(kid), 'Revoked. Apps that have cached the key trust it until they fetch again.');
      }),
    );

  command
    .command('import')
    .description('Add a signing key of your own')
    .argument('<file>', 'An RSA private key in PEM, or - for standard input.')
    .option('--now', NOW)
    .addHelpText('after', examples('keys import signing-key.pem', 'keys import - --now < signing-key.pem'))
    .action(async (file: string, { now }: { now?: boolean }) => {
      const pem = await readInput(file, terminal);
      await operate(async (keys) => show(await keys.import({ pem, now }), `Imported. ${when(now)}`));
    });

  command
    .command('change-master')
    .description('Write a new master key to keys/master.key, and encrypt the keys in the store under it')
    .addHelpText('after', examples('keys change-master'))
    .action(() =>
      operate(async (keys) => {
        await terminal.confirm(
          'This replaces keys/master.key. Earlier backups open only with the old key, so keep a copy of it with them.',
        );
        await keys.changeMaster();
        await terminal.result(
          { changed: true },
          'Changed the master key. Back up keys/master.key, and copy it now to any instance that has its own home.',
        );
      }),
    );
}

function tableOf(keys: Key[]): string {
  const columns = {
    kid: (key: Key) => key.kid,
    state: (key: Key) => key.state,
    'signs from': (key: Key) => shortTime(key.signsFrom),
    'published until': (key: Key) => shortTime(key.publishedUntil),
  };
  return table(keys, columns, 'There are no keys.');
}
