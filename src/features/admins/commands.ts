import { type Command, Option } from 'commander';
import { wholeNumber } from '../../admin/cli/arguments.ts';
import type { CommandContext, Operate } from '../../admin/cli/context.ts';
import type { ListIf } from '../../admin/cli/help.ts';
import { examples, shortTime, table } from '../../admin/cli/layout.ts';
import type { Terminal } from '../../admin/cli/terminal.ts';
import type { AdminView, Dependencies } from './operations.ts';
import { AdminOperations } from './operations.ts';
import type { TokenView } from './token-operations.ts';

interface TokenFlags {
  name: string;
  registration?: boolean;
  expiresInDays?: number;
}

export function addCommands(program: Command, { terminal, operator, listIf }: CommandContext<Dependencies>): void {
  const operate = operator(AdminOperations);
  const admin = program.command('admin').description('Give access to the console and the admin API');

  admin
    .command('link')
    .description('Print a one-time link into the console')
    .addHelpText('after', examples('admin link'))
    .action(() =>
      operate(async (admins) => {
        const link = await admins.createLink();
        terminal.note(
          `The first wallet to sign in here becomes an admin. It works until ${shortTime(link.expiresAt)}.`,
        );
        await terminal.result(link, link.url);
      }),
    );

  tokenCommands(admin, terminal, operate, listIf);

  admin
    .command('list')
    .description('List the wallets that may open the console')
    .addHelpText('after', examples('admin list'))
    .action(() =>
      operate(async (admins) => {
        const all = await admins.list();
        const columns = {
          wallet: ({ id }: AdminView) => id,
          added: ({ addedAt }: AdminView) => shortTime(addedAt) ?? 'in the settings',
        };
        await terminal.result(
          all,
          table(all, columns, 'There is no admin yet. Become one with: wallet-sso admin link'),
        );
      }),
    );

  admin
    .command('add <address>')
    .description('Make a wallet an admin')
    .addHelpText('after', examples('admin add 0xf39F...2266'))
    .action((address: string) =>
      operate(async (admins) => {
        const added = await admins.add({ address });
        await terminal.result(added, `${added.id} is an admin.`);
      }),
    );

  admin
    .command('remove <address>')
    .description('Put an admin out at once')
    .addHelpText('after', examples('admin remove 0xf39F...2266'))
    .action((address: string) =>
      operate(async (admins) => {
        await terminal.confirm(`This puts ${address} out of the console, and ends the tokens that they made.`);
        const removed = await admins.remove(address);
        await terminal.result(removed, `${removed.id} is no longer an admin.`);
      }),
    );
}

function tokenCommands(admin: Command, terminal: Terminal, operate: Operate<AdminOperations>, listIf: ListIf): void {
  const forRegistration = new Option(
    '--registration',
    'An initial access token for dynamic registration, not one for the admin API.',
  );
  const token = admin
    .command('token')
    .description('Print a new token for the admin API')
    .option('--name <name>', 'What it is for. The audit log shows this.', 'command line')
    .addOption(listIf(({ registration }) => registration.enabled, forRegistration))
    .option('--expires-in-days <days>', 'Default: it lasts until it is revoked.', wholeNumber)
    .addHelpText('after', examples('admin token --name deploy', 'admin token --expires-in-days 7', 'admin token list'))
    .action(({ name, registration, expiresInDays }: TokenFlags) =>
      operate(async ({ tokens }) => {
        const issued = await tokens.create({ name, kind: registration ? 'registration' : 'api', expiresInDays });
        terminal.note(`Copy the token now. To end it: wallet-sso admin token revoke ${issued.id}`);
        await terminal.result(issued, issued.token);
      }),
    );

  token
    .command('list')
    .description('List the tokens')
    .addHelpText('after', examples('admin token list'))
    .action(() =>
      operate(async ({ tokens }) => {
        const all = await tokens.list();
        const columns = {
          id: ({ id }: TokenView) => id,
          name: ({ name }: TokenView) => name,
          kind: ({ kind }: TokenView) => kind,
          created: ({ createdAt }: TokenView) => shortTime(createdAt),
          expires: ({ expiresAt }: TokenView) => shortTime(expiresAt),
          by: ({ createdBy }: TokenView) => createdBy,
        };
        await terminal.result(all, table(all, columns, 'There are no tokens.'));
      }),
    );

  token
    .command('revoke <id>')
    .description('End a token at once')
    .addHelpText('after', examples('admin token revoke 3kTz9QxLw0aB'))
    .action((id: string) =>
      operate(async ({ tokens }) => {
        await terminal.confirm(`Whatever uses the token ${id}, or one that was made with it, will be refused.`);
        const revoked = await tokens.revoke(id);
        await terminal.result(revoked, `Revoked ${revoked.name} (${id}).`);
      }),
    );
}
