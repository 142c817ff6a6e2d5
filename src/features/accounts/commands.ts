import type { Command } from 'commander';
import { names } from '../../admin/cli/arguments.ts';
import type { CommandContext } from '../../admin/cli/context.ts';
import { examples, fields, nextPageHint, shortTime, table } from '../../admin/cli/layout.ts';
import type { Dependencies } from './operations.ts';
import { AccountOperations } from './operations.ts';

import type { AccountDetails, AccountView } from './schemas.ts';

const WHO = "The person's sub (an anonymous app's too), any address of theirs, or their verified email.";
const PASSKEY = "The passkey's id, from accounts show.";
const SOMEONE = '0xf39F...2266';

interface GroupFlags {
  add?: string[];
  remove?: string[];
  clear?: boolean;
}

export function addCommands(program: Command, { terminal, operator, listIf }: CommandContext<Dependencies>): void {
  const operate = operator(AccountOperations);
  const command = program.command('accounts').description('Find and manage people');
  const about = (name: string, description: string, ...uses: string[]) =>
    command
      .command(name)
      .description(description)
      .argument('<who>', WHO)
      .addHelpText('after', examples(...uses.map((use) => `accounts ${name} ${use}`)));
  const ofPasskeys = (command: Command) => listIf(({ passkeys }) => passkeys.enabled, command);

  command
    .command('list')
    .description('List people, or search them')
    .argument('[search]', 'A sub, or the start of an address, a name or an email.')
    .option('--limit <number>', 'The most people on a page. Default: 50.')
    .option('--cursor <cursor>', 'Goes on where the last page ended.')
    .addHelpText('after', examples('accounts list', 'accounts list 0xf39', 'accounts list alice --json'))
    .action((search: string | undefined, paging: object) =>
      operate(async (accounts) => {
        const page = await accounts.list({ search, ...paging });
        const columns = {
          sub: (account: AccountView) => account.sub,
          name: (account: AccountView) => account.name,
          email: (account: AccountView) => account.email,
          groups: (account: AccountView) => account.groups.join(', '),
          'last sign-in': (account: AccountView) => shortTime(account.lastSignInAt) ?? 'never',
          status: (account: AccountView) => (account.disabled ? 'disabled' : undefined),
        };
        await terminal.result(page, table(page.items, columns, 'Nobody was found.'), nextPageHint(page.next));
      }),
    );

  about('show', "Show a person's wallets, groups, apps and sessions", SOMEONE, 'alice@example.com').action(
    (who: string) =>
      operate(async (accounts) => {
        const account = await accounts.get(who);
        await terminal.result(account, describe(account));
      }),
  );

  about(
    'groups',
    "Show or change a person's groups, also before their first sign-in",
    `${SOMEONE} --add staff editors`,
    `${SOMEONE} --remove editors`,
    `${SOMEONE} --clear --add guests`,
  )
    .option('--add <group...>', 'Gives these groups.', names)
    .option('--remove <group...>', 'Takes these away.', names)
    .option('--clear', 'Takes all away first.')
    .action((who: string, { add, remove, clear }: GroupFlags) =>
      operate(async (accounts) => {
        const account = await (add || remove || clear
          ? accounts.changeGroups(who, { add, remove, set: clear ? [] : undefined })
          : accounts.get(who));
        const groups = account.groups.length > 0 ? account.groups : 'none';
        await terminal.result(account, fields({ sub: account.sub, groups }), noteIfNeverSignedIn(account));
      }),
    );

  about('disable', 'Refuse a person everywhere at once, also before their first sign-in', SOMEONE).action(
    (who: string) =>
      operate(async (accounts) => {
        const account = await accounts.disable(who);
        await terminal.result(account, `Disabled ${account.sub}, and signed them out.`, noteIfNeverSignedIn(account));
      }),
  );

  about('enable', 'Let a disabled person or a banned wallet sign in again', SOMEONE).action((who: string) =>
    operate(async (accounts) => {
      const account = await accounts.enable(who);
      // The sub alone would mislead, since it may name a stolen wallet that was removed.
      const wallets = account.wallets.map(({ address }) => address).join(', ');
      await terminal.result(account, `Enabled ${account.sub}. It signs in with ${wallets}.`);
    }),
  );

  about('sign-out', "End all of a person's sessions and tokens", SOMEONE).action((who: string) =>
    operate(async (accounts) => {
      const account = await accounts.signOut(who);
      await terminal.result(account, `Signed ${account.sub} out everywhere.`);
    }),
  );

  about('remove-wallet', 'Take a wallet off an account, as when it was stolen', `alice@example.com ${SOMEONE}`)
    .argument('<address>', 'The wallet to remove.')
    .action((who: string, address: string) =>
      operate(async (accounts) => {
        const { sub } = await accounts.get(who);
        await terminal.confirm(
          `This takes ${address} off ${sub}. If it is the wallet that opened the account, it is refused for good.`,
        );
        await terminal.result(await accounts.removeWallet(sub, address), `Removed ${address} from ${sub}.`);
      }),
    );

  ofPasskeys(about('rename-passkey', 'Give a passkey another name', `${SOMEONE} PASSKEY_ID "Work laptop"`))
    .argument('<id>', PASSKEY)
    .argument('<name>', 'Its new name.')
    .action((who: string, id: string, name: string) =>
      operate(async (accounts) => terminal.result(await accounts.renamePasskey(who, id, { name }), `Renamed ${id}.`)),
    );

  ofPasskeys(
    about('remove-passkey', 'Take a passkey off an account, as when its device was lost', `${SOMEONE} PASSKEY_ID`),
  )
    .argument('<id>', PASSKEY)
    .action((who: string, id: string) =>
      operate(async (accounts) => {
        const { sub } = await accounts.get(who);
        await terminal.confirm(
          `This takes the passkey ${id} off ${sub}, and ends the sessions and tokens that it began.`,
        );
        await terminal.result(await accounts.removePasskey(sub, id), `Removed the passkey ${id} from ${sub}.`);
      }),
    );

  about('delete', 'Delete an account with all its personal data', SOMEONE, `${SOMEONE} --yes`).action((who: string) =>
    operate(async (accounts) => {
      const { sub, disabled } = await accounts.get(who);
      const after = disabled ? 'Its wallets stay banned.' : 'Its wallets can sign in again, unless you disable them.';
      await terminal.confirm(`This deletes ${sub} with all its personal data. ${after}`);
      await accounts.delete(sub);
      await terminal.result({ sub, deleted: true }, `Deleted ${sub}. ${after}`);
    }),
  );
}

/** A bare address is taken for a plain key, which may not be what was meant. */
function noteIfNeverSignedIn({ lastSignInAt, sub }: AccountView): string | undefined {
  if (lastSignInAt) return undefined;
  const advice = '\nIf it is a smart account on another chain, name it as eip155:<chain id>:<address>.';
  return `This wallet has not signed in yet.${sub.startsWith('eip155:1:') ? advice : ''}`;
}

function describe(account: AccountDetails): string {
  return fields({
    sub: account.sub,
    status: account.disabled ? `disabled since ${shortTime(account.disabledAt)}` : 'active',
    name: account.name,
    username: account.username,
    email: account.email,
    'anonymous subs': account.anonymousSubs,
    wallets: account.wallets.map(({ id }) => id),
    passkeys: account.passkeys.map(({ id, name, forConsole }) => `${id}  ${name}${forConsole ? ' (console)' : ''}`),
    groups: account.groups,
    created: shortTime(account.createdAt),
    'last sign-in': shortTime(account.lastSignInAt) ?? 'never',
    apps: account.clients.map(({ name, clientId, lastAt }) => `${shortTime(lastAt)}  ${name} (${clientId})`),
    sessions: account.sessions.map(({ signedInAt, userAgent = '' }) => `${shortTime(signedInAt)}  ${userAgent}`),
  });
}
