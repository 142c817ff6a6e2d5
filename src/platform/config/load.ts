import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type * as z from 'zod';
import { SsoError } from '../../lib/errors.ts';
import { isLoopback } from '../../lib/hosts.ts';
import { isRecord } from '../../lib/input.ts';
import { readTextFile } from '../../lib/text-file.ts';
import { type Override, readOverrides, type Variables } from './environment.ts';
import { nearest } from './nearest.ts';
import { unquote } from './quotes.ts';
import type { Settings, WrittenSettings } from './schema.ts';
import { baseSettings } from './schema.ts';
import type { Shape } from './shape.ts';
import { coerce, shapeAt, shapeOf } from './shape.ts';
import { withGreeting } from './smtp-greeting.ts';
import { fillVariables, type Problem } from './variables.ts';
import { parseYaml } from './yaml.ts';

const DEFAULT_PORT = 4361;
const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a group of settings',
};

/** Reads the settings file and the environment variables, and checks them against `schema`. */
export function readSettings<T extends WrittenSettings>(schema: z.ZodType<T>, env: Variables): T & Settings {
  const home = homeOf(env);
  const file = join(home, 'config', 'wallet-sso.yaml');
  refuseNearMiss(file);
  const shape = shapeOf(schema);
  const overrides = readOverrides(env, shape, home);
  const sourceOf = (path: PropertyKey[]) => overrideAt(overrides, path)?.variable ?? file;

  const refusal = (problems: Problem[]) =>
    new SsoError('invalid_settings', problems.map(({ path, text }) => sentence({ sourceOf }, path, text)).join('\n'));

  const written = overrides.reduce((tree, { path, value }) => withValue(tree, path, value), readFile(file));
  const { filled, problems } = fillVariables(written, env);
  if (problems.length > 0) throw refusal(problems);
  const result = schema.safeParse(coerce(filled, shape), { reportInput: true });
  if (!result.success)
    throw refusal(result.error.issues.flatMap((issue) => explain(issue, shapeAt(shape, issue.path, filled))));

  const unfilledMasterKey = unfilledMasterKeyOf(written, result.data);
  const { issuer, listen } = addresses(result.data);
  const smtp = result.data.smtp && { ...result.data.smtp, url: withGreeting(result.data.smtp.url, issuer) };
  return { ...result.data, issuer, listen, smtp, unfilledMasterKey, home, sourceOf };
}

/** A folder that is there with the quotes in its name holds someone's data, and stays the home. */
function homeOf({ WALLET_SSO_HOME: given = '' }: Variables): string {
  return resolve(existsSync(given) ? given : unquote(given));
}

/** Names that start with `x-` are for YAML's anchors, as in Compose. */
function readFile(file: string): unknown {
  const tree = (existsSync(file) ? parseYaml(readTextFile(file), file) : null) ?? {};
  return isRecord(tree) ? Object.fromEntries(Object.entries(tree).filter(([key]) => !key.startsWith('x-'))) : tree;
}

/** 1.0.0 took `masterKey: ${NAME}` for the key itself. A store that it made so moves to the variable's value. */
function unfilledMasterKeyOf(written: unknown, { masterKey }: WrittenSettings): string | undefined {
  const text = isRecord(written) && typeof written.masterKey === 'string' ? written.masterKey.trim() : '';
  return text !== masterKey && baseSettings.shape.masterKey.safeParse(text).success ? text : undefined;
}

/** For a setting that is well-formed, and turns out to be wrong when it is used. */
export function wrongSetting(settings: Settings, path: PropertyKey[], text: string): SsoError {
  return new SsoError('invalid_settings', sentence(settings, path, text));
}

/** Reads the file that a setting names. */
export function readSettingFile(settings: Settings, path: string[], file: string): string {
  try {
    return readTextFile(resolve(settings.home, file));
  } catch (error) {
    throw error instanceof SsoError ? wrongSetting(settings, path, error.message) : error;
  }
}

/** Settings that are silently not read would leave the service on its defaults. Notepad adds `.txt` unasked. */
function refuseNearMiss(file: string): void {
  const found = !existsSync(file) && [file.replace(/yaml$/, 'yml'), `${file}.txt`].find(existsSync);
  if (found) throw new SsoError('invalid_settings', `${found} is not read. Rename it to ${basename(file)}.`);
}

function sentence({ sourceOf }: Pick<Settings, 'sourceOf'>, path: PropertyKey[], text: string): string {
  return `${path.map(String).join('.') || 'The settings'} (from ${sourceOf(path)}): ${text}`;
}

function overrideAt(overrides: Override[], path: PropertyKey[]): Override | undefined {
  const startsWith = (whole: PropertyKey[], start: PropertyKey[]) => start.every((key, index) => key === whole[index]);
  return overrides.findLast((override) => startsWith(path, override.path));
}

function withValue(tree: unknown, [key, ...rest]: string[], value: unknown): unknown {
  if (key === undefined) return value;
  const parent = isRecord(tree) ? tree : {};
  return { ...parent, [key]: withValue(parent[key], rest, value) };
}

function explain(issue: z.core.$ZodIssue, shape: Shape | undefined): Problem[] {
  if (issue.code === 'unrecognized_keys') {
    const known = Object.keys(shape?.properties ?? {});
    return issue.keys.map((key) => {
      const meant = nearest(key, known);
      const anchors = issue.path.length === 0 ? ' A block that only holds an anchor needs x- before its name.' : '';
      const advice = meant ? `Did you mean ${meant}?` : `Those here are ${known.join(', ')}.${anchors}`;
      return { path: [...issue.path, key], text: `There is no such setting. ${advice}` };
    });
  }
  if (typeof issue.input === 'string' && /^[“”„‘’]/.test(issue.input)) {
    return [{ path: issue.path, text: 'It is in curly quotes, as a word processor makes them. Use straight ones.' }];
  }
  if (shape?.enum) return [{ path: issue.path, text: `Give one of ${shape.enum.join(', ')}.` }];
  const type = issue.code === 'invalid_type' && TYPE_NAMES[shape?.type ?? ''];
  return [{ path: issue.path, text: type ? `Give ${type}.` : issue.message }];
}

/** An issuer on loopback that no proxy fronts says where to listen, and the other way round. */
function addresses({ issuer, listen }: WrittenSettings): Pick<Settings, 'issuer' | 'listen'> {
  const scheme = listen.tls ? 'https:' : 'http:';
  const url = new URL(issuer ?? `${scheme}//localhost:${listen.port ?? DEFAULT_PORT}`);
  const direct = isLoopback(url.hostname) && url.protocol === scheme;
  const host = direct && !url.hostname.endsWith('localhost') ? url.hostname.replace(/[[\]]/g, '') : '127.0.0.1';
  const port = direct && url.port ? Number(url.port) : DEFAULT_PORT;
  return { issuer: issuer ?? url.origin, listen: { ...listen, host: listen.host ?? host, port: listen.port ?? port } };
}
