import { type Command, Option } from 'commander';
import { timeOrAgo } from '../../admin/cli/arguments.ts';
import type { CommandContext } from '../../admin/cli/context.ts';
import { examples, nextPageHint, shortTime } from '../../admin/cli/layout.ts';
import type { AuditEntryView } from '../../admin/operations/audit-entries.ts';
import { AUDIT_TYPES } from '../../domain/audit/entries.ts';
import { printableLine } from '../../lib/printable.ts';
import type { Dependencies } from './operations.ts';
import { AuditOperations } from './operations.ts';

export function addCommands(program: Command, { terminal, operator }: CommandContext<Dependencies>): void {
  const operate = operator(AuditOperations);
  program
    .command('audit')
    .description('Read the audit log, newest first')
    .addOption(new Option('--type <type>', 'Only entries of this type.').choices(AUDIT_TYPES))
    .option('--event <event>', 'Only this event, such as account_disabled or app-updated.')
    .option('--account <who>', 'Only about this person, by sub, address or email.')
    .option('--client <id>', 'Only about this app.')
    .option('--actor <actor>', 'Only the changes that this admin made.')
    .option('--since <time>', 'From this date or time on, or for the last 30m, 24h or 7d.', timeOrAgo)
    .option('--until <time>', 'Before this date or time.', timeOrAgo)
    .option('--limit <number>', 'The most entries on a page. Default: 50.')
    .option('--cursor <cursor>', 'Goes on where the last page ended.')
    .addHelpText(
      'after',
      examples('audit --type admin', 'audit --type refusal --client blog --since 24h', 'audit --account 0xf39F...2266'),
    )
    .action(({ account, client, ...filter }: Record<string, string>) =>
      operate(async (audit) => {
        const page = await audit.list({ ...filter, sub: account, clientId: client });
        const none = page.next ? 'Nothing in this stretch of the log matches.' : 'No entry matches.';
        await terminal.result(page, page.items.map(describe).join('\n') || none, nextPageHint(page.next));
      }),
    );
}

/** A table would be wider than any terminal, so each entry has its details on a line below. */
function describe({ at, type, event, actor, sub, clientId, ip, detail }: AuditEntryView): string {
  const who = [sub, clientId && `app ${clientId}`, actor && `by ${actor}`, ip && `from ${ip}`].filter(Boolean);
  const first = [shortTime(at), type.padEnd(7), event, ...who].join('  ');
  return [first, ...(detail ? [`    ${detail}`] : [])].map(printableLine).join('\n');
}
