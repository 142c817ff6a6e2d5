import type { Command } from 'commander';
import { readInput, seconds } from '../../admin/cli/arguments.ts';
import type { CommandContext } from '../../admin/cli/context.ts';
import { aligned, examples, fields, shortTime, table } from '../../admin/cli/layout.ts';
import { PRESETS } from '../../domain/clients/presets/index.ts';
import { SsoError } from '../../lib/errors.ts';
import { addClientFlags, describeOptions, type Flags, readClientFlags } from './flags.ts';
import type { Dependencies } from './operations.ts';
import { ClientOperations } from './operations.ts';
import { type ClientSetup, type ClientView, newClientSchema } from './schemas.ts';
import { addWebhookFlags, describeWebhooks, readWebhookFlags } from './webhook-flags.ts';

const SHOWN_ONCE = 'Copy the secret now. It is not shown again.';

export function addCommands(program: Command, { terminal, operator, listIf }: CommandContext<Dependencies>): void {
  const operate = operator(ClientOperations);
  const command = program.command('clients').description('Register and manage apps');

  const add = command.command('add').description('Register an app, and print its secret once');
  add.option('--url <url>', newClientSchema.shape.url.description);
  addClientFlags(add, { updating: false, listIf });
  addWebhookFlags(add, { updating: false });
  add
    .option('--id <id>', 'The id that the app had at another provider.')
    .option('--secret <secret>', 'The secret that it had there, or - to read it from standard input.')
    .addHelpText('after', presetList)
    .addHelpText(
      'after',
      examples(
        'clients add --name Blog --redirect-uri https://blog.example.com/callback',
        'clients add --name Shop --preset authjs --url https://shop.example.com',
        'clients add --name "TV app" --public --device-flow --allowed-group members',
      ),
    )
    .action(async (flags: Flags) => {
      if (!flags.name && !flags.url) throw new SsoError('invalid_request', 'Give the app a name, with --name.');
      const secret = flags.secret === '-' ? (await readInput('-', terminal)).trim() : flags.secret;
      const input = {
        ...(await readClientFlags(flags, terminal)),
        ...readWebhookFlags(flags),
        id: flags.id,
        url: flags.url,
        secret,
      };
      await operate(async (clients) => {
        const setup = await clients.create(input);
        const heading = `Registered ${setup.client.name}.`;
        await terminal.result(jsonOf(setup), heading, credentials(setup), setup.secret && SHOWN_ONCE, snippets(setup));
      });
    });

  command
    .command('list')
    .description('List the apps')
    .addHelpText('after', examples('clients list', 'clients list --json'))
    .action(() =>
      operate(async (clients) => {
        const all = await clients.list();
        const columns = {
          id: (client: ClientView) => client.id,
          name: (client: ClientView) => client.name,
          notes: (client: ClientView) => notesOn(client).join(', '),
          'redirect URIs': (client: ClientView) => client.redirectUris.join(' '),
        };
        const empty = 'There are no apps yet. Register one with: wallet-sso clients add';
        await terminal.result(all.map(withClientId), table(all, columns, empty));
      }),
    );

  command
    .command('show <id>')
    .description("Show an app's options, its settings to paste, and its recent failures")
    .addHelpText('after', examples('clients show blog'))
    .action((id: string) =>
      operate(async (clients) => {
        const setup = await clients.setup(id);
        const refusals = await clients.recentRefusals(id);
        const failures = table(
          refusals,
          {
            'failed at': ({ at }) => shortTime(at),
            code: ({ event }) => event,
            why: ({ detail }) => detail,
            fix: ({ fix }) => fix,
          },
          '',
        );
        await terminal.result({ ...jsonOf(setup), refusals }, describe(setup.client), snippets(setup), failures);
      }),
    );

  command
    .command('claims <id> [who]')
    .description('Preview the claims that an app gets, for a newcomer or for a given person')
    .option('--scope <scopes>', "The scopes that the app asks for. Default: its preset's.")
    .addHelpText('after', examples('clients claims blog', 'clients claims blog 0xf39F...2266'))
    .action((id: string, account: string | undefined, flags: { scope?: string }) =>
      operate(async (clients) => {
        const preview = await clients.previewClaims(id, { account, scope: flags.scope });
        const { scope, claims, notes, refusal } = preview;
        const refused = refusal && `This person would be refused: ${refusal}`;
        await terminal.result(
          preview,
          `With the scope "${scope}":`,
          JSON.stringify(claims, null, 2),
          ...notes,
          refused,
        );
      }),
    );

  const update = command.command('update <id>').description("Change an app's options, and add to its lists");
  addClientFlags(update, { updating: true, listIf });
  addWebhookFlags(update, { updating: true });
  update
    .addHelpText('after', 'A flag that turns something on has one that turns it off, such as --no-silent-sign-in.')
    .addHelpText(
      'after',
      examples(
        'clients update blog --redirect-uri https://www.example.com/callback',
        'clients update blog --remove-redirect-uri https://old.example.com/callback',
        'clients update blog --reset allowed-group --allowed-group staff',
        'clients update blog --disabled',
      ),
    )
    .action((id: string, flags: Flags) =>
      operate(async (clients) => {
        const before = await clients.get(id);
        const changes: Record<string, unknown> = {
          ...(await readClientFlags(flags, terminal, before)),
          ...readWebhookFlags(flags, before),
        };
        if (Object.keys(changes).length === 0) {
          throw new SsoError('invalid_request', 'Say what to change. Add --help to see the flags.');
        }
        const warning = await clients.warningFor(id, changes);
        if (warning) await terminal.confirm(warning, 'conflict');
        if (warning && terminal.mode.yes) terminal.note(warning);
        const client = await clients.update(id, { ...changes, confirmNewUsers: Boolean(warning) });
        if (before.allowedGroups.length > 0 && client.allowedGroups.length === 0) {
          terminal.note('No allowed group is left, so everyone may now sign in to this app.');
        }
        await terminal.result(withClientId(client), `Updated ${client.name}.`, describe(client));
      }),
    );

  command
    .command('rotate-secret <id>')
    .description('Give an app a new secret, and print it once')
    .option('--keep-old <time>', 'Leaves the old secret valid for this long, such as 30m, 24h or 7d.', seconds)
    .addHelpText('after', examples('clients rotate-secret blog --keep-old 24h', 'clients rotate-secret blog --yes'))
    .action((id: string, { keepOld }: { keepOld?: number }) =>
      operate(async (clients) => {
        const { name } = await clients.get(id);
        if (!keepOld) await terminal.confirm(`Nobody can sign in to ${name} until it has the new secret.`);
        const setup = await clients.rotateSecret(id, { keepOldSeconds: keepOld });
        const until = shortTime(setup.client.oldSecretExpiresAt);
        const old = until ? `The old one works until ${until}.` : 'The old one no longer works.';
        await terminal.result(jsonOf(setup), credentials(setup), `${SHOWN_ONCE} ${old}`);
      }),
    );

  command
    .command('remove <id>')
    .description('Remove an app, and revoke its tokens')
    .addHelpText('after', examples('clients remove blog', 'clients remove blog --yes'))
    .action((id: string) =>
      operate(async (clients) => {
        const { name } = await clients.get(id);
        await terminal.confirm(`This removes ${name}, and revokes all its tokens.`);
        await clients.remove(id);
        await terminal.result({ client_id: id, removed: true }, `Removed ${name}.`);
      }),
    );
}

function presetList(): string {
  return `\nPresets:\n${aligned(Object.entries(PRESETS).map(([name, { title }]) => ['', name, title]))}`;
}

function withClientId(client: ClientView) {
  return { client_id: client.id, ...client };
}

function jsonOf({ client, secret, issuer, settings }: ClientSetup) {
  return { client_id: client.id, client_secret: secret, issuer, ...client, settings };
}

function credentials({ client, secret, issuer }: ClientSetup): string {
  return fields({ Issuer: issuer, 'Client ID': client.id, 'Client secret': secret, Webhook: describeWebhooks(client) });
}

function snippets({ settings }: ClientSetup): string {
  return settings.map(({ file, text }) => `For ${file}:\n\n${text.trimEnd()}`).join('\n\n');
}

function describe(client: ClientView): string {
  const oldSecret = client.oldSecretExpiresAt && `works until ${shortTime(client.oldSecretExpiresAt)}`;
  return fields({
    id: client.id,
    ...describeOptions(client),
    webhook: describeWebhooks(client),
    'old secret': oldSecret,
    source: sourceOf(client),
  });
}

function notesOn(client: ClientView): string[] {
  return [client.disabled && 'disabled', client.public && 'public', sourceOf(client)].flatMap((note) => note || []);
}

function sourceOf({ source }: ClientView): string | undefined {
  return {
    settings: 'read-only (settings)',
    registration: 'self-registered',
    unverified: 'unverified',
    admin: undefined,
  }[source];
}
