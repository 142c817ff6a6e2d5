import { type Command, Option } from 'commander';
import { names, readJsonInput } from '../../admin/cli/arguments.ts';
import type { ListIf } from '../../admin/cli/help.ts';
import type { Terminal } from '../../admin/cli/terminal.ts';
import { clientOptions } from '../../domain/clients/client.ts';
import { SsoError } from '../../lib/errors.ts';
import { coerce, type Shape, shapeOf } from '../../platform/config/shape.ts';
import { isOffered } from './offered-options.ts';
import type { ClientView } from './schemas.ts';

/** What commander read, by each flag's name in camel case. */
export type Flags = Record<string, unknown>;

interface Flag {
  /** The option's own name, such as `redirectUris`. */
  option: keyof ClientView;
  /** Such as `redirect-uri`. */
  name: string;
  shape: Shape;
}

/** A flag for each of `clientOptions`, so that a new option needs no work here. */
export function addClientFlags(command: Command, { updating, listIf }: { updating: boolean; listIf: ListIf }): void {
  for (const flag of clientFlags()) {
    for (const option of optionsFor(flag, updating))
      command.addOption(listIf((settings) => isOffered(flag.option, settings), option));
  }
  if (!updating) return;
  command
    .option('--reset <flag...>', 'Puts these back to their defaults. With new values, it replaces a list.', names)
    .addHelpText('after', '\nA flag that adds to a list has a twin that takes away, such as --remove-redirect-uri.');
}

/** The options that the flags give. With `app`, lists are added to its own. */
export async function readClientFlags(
  flags: Flags,
  terminal: Terminal,
  client?: ClientView,
): Promise<Record<string, unknown>> {
  const all = clientFlags();
  const resets = listOf(flags.reset).map((name) => flagNamed(String(name), all).option);
  const options: Record<string, unknown> = Object.fromEntries(resets.map((option) => [option, null]));
  for (const flag of all) {
    const given = flags[camelCase(flag.name)];
    const removed = flags[camelCase(`remove-${flag.name}`)];
    if (given === undefined && removed === undefined) continue;
    if (flag.shape.type === 'object') options[flag.option] = await readJsonInput(String(given), terminal);
    else if (!addsToList(flag)) options[flag.option] = coerce(given, flag.shape);
    else {
      const present = resets.includes(flag.option) ? [] : listOf(client?.[flag.option]);
      options[flag.option] = changedList(flag, present, given, removed);
    }
  }
  return options;
}

/** An app's options under their flags' names, less those that are off or unset. */
export function describeOptions(client: ClientView): Record<string, string[]> {
  const text = (value: unknown) => (typeof value === 'object' ? JSON.stringify(value) : String(value));
  const described = clientFlags().map(({ name, option, shape }) => {
    const value = client[option];
    if (shape.type === 'boolean') return [name, value || shape.default ? [value ? 'yes' : 'no'] : []];
    return [name, [value ?? []].flat().map(text)];
  });
  return Object.fromEntries(described);
}

function clientFlags(): Flag[] {
  const { properties = {} } = shapeOf(clientOptions);
  return clientOptions.keyof().options.map((option) => {
    const shape = properties[option] ?? {};
    const name = option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    return { option, shape, name: shape.type === 'array' ? name.replace(/s$/, '') : name };
  });
}

function optionsFor(flag: Flag, updating: boolean): Option[] {
  const { name, shape } = flag;
  const { type, description = '' } = shape;
  if (type === 'boolean') {
    const off = new Option(
      `--no-${name}`,
      `The opposite of --${name}${shape.default ? ', which is the default' : ''}.`,
    );
    return [new Option(`--${name}`, description), off.hideHelp(!shape.default)];
  }
  if (type === 'object') return [new Option(`--${name} <file>`, `${description} A JSON file.`)];

  const choices = shape.enum ?? shape.items?.enum;
  const fallback = updating ? '' : [shape.default ?? []].flat().join(',');
  const help = [description, choices && `Of: ${choices.join(', ')}.`, fallback && `Default: ${fallback}.`];
  const value = `<${placeholderFor(flag)}${type === 'array' ? '...' : ''}>`;
  const options = [new Option(`--${name} ${value}`, help.filter(Boolean).join(' '))];
  if (updating && addsToList(flag)) options.push(new Option(`--remove-${name} ${value}`).hideHelp());
  // A URI may have a comma in it.
  return type === 'array' && placeholderFor(flag) !== 'uri' ? options.map((each) => each.argParser(names)) : options;
}

function placeholderFor({ name, shape }: Flag): string {
  if (/(uri|url|origin|resource|logo)$/.test(name)) return 'uri';
  if (name === 'color') return 'hex';
  if (name.endsWith('path')) return name === 'group-path' ? 'path=group' : 'path';
  if (name.endsWith('ttl')) return 'seconds';
  return (shape.items ?? shape).type === 'integer' ? 'id' : 'name';
}

/** A choice among a few fixed values, such as the kinds of wallet, is given whole. */
function addsToList({ shape }: Flag): boolean {
  return shape.type === 'array' && !shape.items?.enum;
}

function changedList({ name, shape }: Flag, present: unknown[], added: unknown, removed: unknown): unknown[] {
  const unwanted = listOf(coerce(removed, shape));
  const unknown = unwanted.find((item) => !present.includes(item));
  if (unknown !== undefined) {
    throw new SsoError('not_found', `The app has no ${name} ${unknown}. It has: ${present.join(', ') || 'none'}`);
  }
  return [...new Set([...present.filter((item) => !unwanted.includes(item)), ...listOf(coerce(added, shape))])];
}

function flagNamed(text: string, flags: Flag[]): Flag {
  const flag = flags.find(({ name, option }) => text === name || text === `${name}s` || text === option);
  if (flag) return flag;
  throw new SsoError('invalid_request', `--reset: There is no flag --${text}. Name one such as redirect-uri.`);
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function camelCase(name: string): string {
  return name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}
