import type { Command } from 'commander';
import { names } from '../../admin/cli/arguments.ts';
import type { CommandContext } from '../../admin/cli/context.ts';
import { examples, table } from '../../admin/cli/layout.ts';
import type { ListedResource, Resource } from '../../domain/clients/resources.ts';
import type { Dependencies } from './operations.ts';
import { describeScopes, ResourceOperations } from './operations.ts';

const API = 'https://api.example.com';

export function addCommands(program: Command, { terminal, operator }: CommandContext<Dependencies>): void {
  const operate = operator(ResourceOperations);
  const command = program.command('resources').description('Manage the APIs that take our access tokens');

  command
    .command('list')
    .description('List the APIs')
    .addHelpText('after', examples('resources list'))
    .action(() =>
      operate(async (resources) => {
        const all = await resources.list();
        await terminal.result(all, tableOf(all));
      }),
    );

  command
    .command('set <audience>')
    .alias('add')
    .description("Add an API, or replace one's scopes")
    .requiredOption('--scope <scope...>', 'NAME for a scope that everyone gets, or NAME=GROUP,GROUP.', readScope)
    .addHelpText(
      'after',
      examples(
        `resources set ${API} --scope read --scope write=editors,admins`,
        `clients update blog --resource ${API}`,
      ),
    )
    .action((audience: string, { scope }: { scope: Resource['scopes'] }) =>
      operate(async (resources) => {
        const resource = await resources.set({ audience, scopes: scope });
        const next = `Let an app ask for it with: wallet-sso clients update ID --resource ${audience}`;
        await terminal.result(resource, tableOf([resource]), next);
      }),
    );

  command
    .command('remove <audience>')
    .description('Remove an API')
    .addHelpText('after', examples(`resources remove ${API}`))
    .action((audience: string) =>
      operate(async (resources) => {
        await terminal.confirm(
          `Apps will get no more tokens for ${audience}. Those that they have last until they expire.`,
        );
        await resources.remove(audience);
        await terminal.result({ audience, removed: true }, `Removed ${audience}.`);
      }),
    );
}

function readScope(text: string, earlier: Resource['scopes'] = []): Resource['scopes'] {
  const at = text.indexOf('=');
  return [
    ...earlier,
    at < 0 ? { name: text, groups: [] } : { name: text.slice(0, at), groups: names(text.slice(at + 1)) },
  ];
}

function tableOf(resources: ListedResource[]): string {
  const empty = 'There are no APIs yet. Add one with: wallet-sso resources set';
  const audience = ({ audience, source }: ListedResource) => (source ? `${audience} (read-only)` : audience);
  return table(resources, { audience, scopes: describeScopes }, empty);
}
