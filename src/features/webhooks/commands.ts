import { type Command, Option } from 'commander';
import { names, readInput, seconds } from '../../admin/cli/arguments.ts';
import type { CommandContext } from '../../admin/cli/context.ts';
import { examples, fields, nextPageHint, shortTime, table } from '../../admin/cli/layout.ts';
import type { WebhookView } from '../../admin/operations/webhook-views.ts';
import { EVENT_TYPES } from '../../domain/clients/webhooks/webhook.ts';
import { SsoError } from '../../lib/errors.ts';
import { printableLine } from '../../lib/printable.ts';
import { type Dependencies, WebhookOperations } from './operations.ts';
import type { Delivery } from './schemas.ts';

const SHOWN_ONCE = 'Copy the secret now. It is not shown again.';
const HOOKS = 'https://app.example.com/hooks';
const ID = 'wh_3f9a1c0b7e21';

export function addCommands(program: Command, context: CommandContext<Dependencies>): void {
  const command = program.command('webhooks').description('Tell other servers what happens to accounts');
  addSetUpCommands(command, context);
  addDeliveryCommands(command, context);
}

function addSetUpCommands(command: Command, { terminal, operator }: CommandContext<Dependencies>): void {
  const operate = operator(WebhookOperations);
  const eventHelp = `Only these events. Of: ${EVENT_TYPES.join(', ')}.`;

  command
    .command('list')
    .description('List the webhooks')
    .option('--client <id>', "Only this app's.")
    .addHelpText('after', examples('webhooks list', 'webhooks list --client blog'))
    .action(({ client }: { client?: string }) =>
      operate(async (webhooks) => {
        const all = await webhooks.list({ clientId: client });
        const backlogs = await webhooks.backlogs();
        const columns: Record<string, (webhook: WebhookView) => string> = {
          id: ({ id, source }) => (source === 'settings' ? `${id} (read-only)` : id),
          url: ({ url }) => url,
          for: ({ clientId = 'every account' }) => clientId,
          events: ({ events }) => events?.join(' ') ?? 'all',
          pending: ({ id }) => String(backlogs.get(id)?.pending ?? 0),
          failed: ({ id }) => String(backlogs.get(id)?.failed ?? 0),
        };
        await terminal.result(
          all,
          table(all, columns, 'There are no webhooks yet. Add one with: wallet-sso webhooks add'),
        );
      }),
    );

  command
    .command('add <url>')
    .description('Add a webhook, and print its secret once')
    .option('--client <id>', "Only for this app's users, as it knows them. Default: every account.")
    .option('--event <type...>', `${eventHelp} Default: all.`, names)
    .option('--secret <secret>', 'One that the receiver already has, or - to read it from standard input.')
    .addHelpText(
      'after',
      examples(`webhooks add ${HOOKS}`, `webhooks add ${HOOKS} --client blog --event account.deleted`),
    )
    .action(async (url: string, flags: { client?: string; event?: string[]; secret?: string }) => {
      const secret = flags.secret === '-' ? await readInput('-', terminal) : flags.secret;
      await operate(async (webhooks) => {
        const added = await webhooks.create({ url, clientId: flags.client, events: flags.event, secret });
        await terminal.result(added, describe(added), SHOWN_ONCE, `Try it with: wallet-sso webhooks test ${added.id}`);
      });
    });

  command
    .command('update <id>')
    .description("Change a webhook's URL or events")
    .option('--url <url>', 'What waits goes there too.')
    .option('--event <type...>', eventHelp, names)
    .addOption(new Option('--all-events', 'Every event.').conflicts('event'))
    .addHelpText('after', examples(`webhooks update ${ID} --event account.disabled,account.deleted`))
    .action((id: string, { url, event, allEvents }: { url?: string; event?: string[]; allEvents?: boolean }) =>
      operate(async (webhooks) => {
        if (!url && !event && !allEvents) throw new SsoError('invalid_request', 'Give --url, --event or --all-events.');
        const updated = await webhooks.update(id, { url, events: allEvents ? null : event });
        await terminal.result(updated, describe(updated));
      }),
    );

  command
    .command('rotate-secret <id>')
    .description('Give a webhook a new secret, and print it once')
    .option(
      '--keep-old <time>',
      'Signs with the old secret too for this long, such as 0, 30m or 7d. Default: 24h.',
      seconds,
    )
    .addHelpText('after', examples(`webhooks rotate-secret ${ID}`, `webhooks rotate-secret ${ID} --keep-old 0`))
    .action((id: string, { keepOld }: { keepOld?: number }) =>
      operate(async (webhooks) => {
        const rotated = await webhooks.rotateSecret(id, { keepOldSeconds: keepOld });
        await terminal.result(rotated, describe(rotated), SHOWN_ONCE);
      }),
    );

  command
    .command('remove <id>')
    .description('Remove a webhook')
    .addHelpText('after', examples(`webhooks remove ${ID}`))
    .action((id: string) =>
      operate(async (webhooks) => {
        const { url } = await webhooks.get(id);
        await terminal.confirm(`${url} gets no more events, and those that wait for it are dropped.`);
        await webhooks.remove(id);
        await terminal.result({ id, removed: true }, `Removed ${id}.`);
      }),
    );
}

function addDeliveryCommands(command: Command, { terminal, operator }: CommandContext<Dependencies>): void {
  const operate = operator(WebhookOperations);

  command
    .command('test <id>')
    .description('Send a test from here, and fail unless the receiver takes it')
    .addHelpText('after', examples(`webhooks test ${ID}`))
    .action((id: string) =>
      operate(async (webhooks) => {
        const delivery = await webhooks.test(id);
        if (delivery.lastError) throw new SsoError('conflict', `The test did not arrive. ${delivery.lastError}`);
        await terminal.result(delivery, `The receiver answered ${delivery.status}.`);
      }),
    );

  command
    .command('deliveries <id>')
    .description('List the deliveries that wait, and then the latest')
    .addOption(new Option('--state <state>', 'Only those in this state.').choices(['pending', 'failed', 'delivered']))
    .option('--limit <number>', 'The most deliveries on a page. Default: 50.')
    .option('--cursor <cursor>', 'Goes on where the last page ended.')
    .addHelpText('after', examples(`webhooks deliveries ${ID} --state failed`))
    .action((id: string, query: object) =>
      operate(async (webhooks) => {
        const page = await webhooks.deliveries(id, query);
        await terminal.result(
          page,
          page.items.map(describeDelivery).join('\n') || 'There are none.',
          nextPageHint(page.next),
        );
      }),
    );

  command
    .command('resend <id> [delivery]')
    .description('Have the server send one delivery again, or all that wait')
    .addHelpText('after', examples(`webhooks resend ${ID}`, `webhooks resend ${ID} 0mvx41c2k9d04be7a51c3f688`))
    .action((id: string, deliveryId: string | undefined) =>
      operate(async (webhooks) => {
        const result = await webhooks.resend(id, { deliveryId });
        await terminal.result(result, `Deliveries that are due now: ${result.count}. A running server sends them.`);
      }),
    );
}

function describe({ id, url, clientId, events, secret, oldSecretExpiresAt }: WebhookView): string {
  const oldSecret = oldSecretExpiresAt && `signs too until ${shortTime(oldSecretExpiresAt)}`;
  return fields({
    id,
    url,
    for: clientId ?? 'every account',
    events: events ?? 'all',
    secret,
    'old secret': oldSecret,
  });
}

function describeDelivery({ id, createdAt, state, type, attempts, body, lastError }: Delivery): string {
  const first = [id, shortTime(createdAt), state, type, `attempts: ${attempts}`].join('  ');
  const more = [body ? JSON.stringify(body) : undefined, lastError].flatMap((line) => (line ? `    ${line}` : []));
  return [first, ...more].map(printableLine).join('\n');
}
