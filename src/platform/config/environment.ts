import { resolve } from 'node:path';
import { SsoError } from '../../lib/errors.ts';
import { readTextFile } from '../../lib/text-file.ts';
import { nearest } from './nearest.ts';
import { unquote } from './quotes.ts';
import { type Shape, shapeAt } from './shape.ts';
import { parseYaml } from './yaml.ts';

const PREFIX = 'WALLET_SSO_';

export type Variables = Record<string, string | undefined>;

export interface Override {
  variable: string;
  path: string[];
  value: unknown;
}

export function variableFor(path: string[]): string {
  return PREFIX + path.map((key) => key.replace(/[A-Z]/g, '_$&').toUpperCase()).join('_');
}

/** The settings that the environment gives, whole groups before their members. */
export function readOverrides(env: Variables, shape: Shape, home: string): Override[] {
  const variables = Object.keys(env).filter((name) => name.startsWith(PREFIX) && unquote(env[name] ?? ''));
  const numbers = variables.flatMap((name) => name.match(/(?<=_)\d+(?=_|$)/g) ?? []);
  const paths = new Map(pathsIn(shape, numbers).map((path) => [variableFor(path), path]));

  const overrides = variables.flatMap((variable) => {
    const path = paths.get(variable) ?? paths.get(variable.replace(/_FILE$/, ''));
    if (!path) {
      refuseMisspelling(variable, [...paths.keys()]);
      return [];
    }
    const given = env[variable] ?? '';
    const setting = shapeAt(shape, path);
    const text = paths.has(variable)
      ? withoutQuotes(given, path, setting)
      : readTextFile(resolve(home, unquote(given)));
    return { variable, path, value: isStructured(text, setting) ? parseYaml(text, variable) : text };
  });
  refuseDoubles(overrides);
  return overrides.sort((a, b) => a.path.length - b.path.length);
}

/** Groups keyed by number, such as chains, get a path for each of `numbers`. */
function pathsIn(shape: Shape | undefined, numbers: string[]): string[][] {
  if (shape?.type !== 'object') return [];
  return (shape.properties ? Object.keys(shape.properties) : numbers).flatMap((key) => [
    [key],
    ...pathsIn(shapeAt(shape, [key]), numbers).map((rest) => [key, ...rest]),
  ]);
}

function withoutQuotes(given: string, [setting = '']: string[], shape: Shape | undefined): string {
  // A store may be sealed under the quotes too, so `MasterKeySource` sees to these.
  if (/masterKey$/i.test(setting)) return given;
  const text = unquote(given);
  return shape?.type === 'array' && !isStructured(text, shape) ? text.split(',').map(unquote).join(',') : text;
}

function isStructured(text: string, shape: Shape | undefined): boolean {
  return shape?.type === 'object' || (shape?.type === 'array' && /^\s*(\[|- )/.test(text));
}

/** Other unknown names pass, because Kubernetes makes some, such as WALLET_SSO_SERVICE_HOST, from a service's name. */
function refuseMisspelling(variable: string, known: string[]): void {
  const meant = variable !== `${PREFIX}HOME` && nearest(variable, known, 2);
  if (meant) throw new SsoError('invalid_settings', `${variable} is not a setting. Did you mean ${meant}?`);
}

function refuseDoubles(overrides: Override[]): void {
  for (const { variable } of overrides) {
    if (overrides.some((other) => other.variable === `${variable}_FILE`)) {
      throw new SsoError('invalid_settings', `${variable} and ${variable}_FILE are both set. Keep one.`);
    }
  }
}
