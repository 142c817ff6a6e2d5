import { type Command, Option } from 'commander';
import type { CommandContext } from '../../admin/cli/context.ts';
import { examples, nextPageHint, shortTime, table } from '../../admin/cli/layout.ts';
import { printableLine } from '../../lib/printable.ts';
import type { BacklogView, Dependencies, MessageView } from './operations.ts';
import { OutboxOperations } from './operations.ts';

type Flags = Record<string, string>;

export function addCommands(program: Command, { terminal, operator }: CommandContext<Dependencies>): void {
  const operate = operator(OutboxOperations);
  const command = program
    .command('outbox')
    .description('See and manage logout tokens and webhook deliveries that have not arrived');
  const selecting = (nameAndArguments: string) =>
    command
      .command(nameAndArguments)
      .option('--destination <destination>', "Only for this receiver: an app's id for a logout, or a webhook's.")
      .option('--kind <kind>', 'Only this kind of message: logout or webhook.')
      .addOption(new Option('--state <state>', 'Only messages in this state.').choices(['pending', 'failed']));

  command
    .command('status')
    .description('Count what waits for each receiver')
    .addHelpText('after', examples('outbox status'))
    .action(() =>
      operate(async (outbox) => {
        const backlogs = await outbox.backlogs();
        await terminal.result(backlogs, tableOf(backlogs));
      }),
    );

  selecting('list')
    .description('List the messages, oldest first')
    .option('--limit <number>', 'The most messages on a page. Default: 50.')
    .option('--cursor <cursor>', 'Goes on where the last page ended.')
    .addHelpText('after', examples('outbox list', 'outbox list --destination blog --state failed'))
    .action((query: Flags) =>
      operate(async (outbox) => {
        const page = await outbox.list(query);
        await terminal.result(
          page,
          page.items.map(describe).join('\n') || 'No message matches.',
          nextPageHint(page.next),
        );
      }),
    );

  selecting('retry [id]')
    .description('Have the server send messages now, and for another day')
    .addHelpText('after', examples('outbox retry', 'outbox retry --destination blog'))
    .action((id: string | undefined, flags: Flags) =>
      operate(async (outbox) => {
        const result = await outbox.retry({ id, ...flags });
        await terminal.result(result, `Messages that are due now: ${result.count}. A running server sends them.`);
      }),
    );

  selecting('discard [id]')
    .description('Drop messages without sending them')
    .addHelpText('after', examples('outbox discard --destination blog --state failed'))
    .action((id: string | undefined, flags: Flags) =>
      operate(async (outbox) => {
        await terminal.confirm(
          'This drops the messages. An app that misses a logout token keeps the person signed in.',
        );
        const result = await outbox.discard({ id, ...flags });
        await terminal.result(result, `Messages discarded: ${result.count}.`);
      }),
    );
}

function tableOf(backlogs: BacklogView[]): string {
  const columns: Record<string, (backlog: BacklogView) => string> = {
    kind: ({ kind }) => kind,
    destination: ({ destination }) => destination,
    pending: ({ pending }) => String(pending),
    failed: ({ failed }) => String(failed),
    'last error': ({ lastError = '' }) => lastError,
  };
  return table(backlogs, columns, 'Nothing is waiting.');
}

function describe({ id, createdAt, state, kind, destination, attempts, payload, lastError }: MessageView): string {
  const first = [id, shortTime(createdAt), state, `${kind} to ${destination}`, `attempts: ${attempts}`].join('  ');
  return [first, `    ${JSON.stringify(payload)}`, ...(lastError ? [`    ${lastError}`] : [])]
    .map(printableLine)
    .join('\n');
}
