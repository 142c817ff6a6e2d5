import { isRecord } from '../../lib/input.ts';
import type { Variables } from './environment.ts';
import { unquote } from './quotes.ts';
import { hasTemplate, isTemplate, UNFILLED } from './templates.ts';

/** As in Compose: `${NAME}`, `${NAME:-default}` and `${NAME:?message}`. A second `$` in front makes it plain text. */
export const REFERENCE = /(\$?)\$\{([A-Za-z_]\w*)(?::?-([^{}\n]*)|:?\?[^{}\n]*)?\}/g;

export interface Problem {
  path: PropertyKey[];
  text: string;
}

/** Puts variables' values into settings that are already parsed, so that a value can never add a setting. */
export function fillVariables(written: unknown, env: Variables): { filled: unknown; problems: Problem[] } {
  const problems: Problem[] = [];

  function fill(value: unknown, path: PropertyKey[]): unknown {
    if (Array.isArray(value)) return value.map((item, index) => fill(item, [...path, index]));
    if (isRecord(value)) {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, fill(item, [...path, key])]));
    }
    if (typeof value !== 'string') return value;
    const { text, unset } = substitute(value.trim(), env);
    const problem = unset ? `The variable ${unset} is not set, or is empty. Set it.` : templateProblem(text, path);
    if (problem) problems.push({ path, text: problem });
    return text === '' && value.trim() !== '' ? undefined : text;
  }

  return { filled: fill(written, []), problems };
}

function substitute(written: string, env: Variables): { text: string; unset?: string } {
  let unset: string | undefined;
  const text = written.replace(REFERENCE, (reference, escaped: string, name: string, fallback?: string) => {
    if (escaped) return reference.slice(1);
    const given = Object.hasOwn(env, name) ? env[name] : undefined;
    const value = unquote(given ?? '') || fallback;
    // Inside longer text, a name that is not in capitals may be chance, as in a generated secret.
    if (value === undefined && (reference === written || /^[A-Z][A-Z\d_]+$/.test(name))) unset ??= name;
    return value ?? reference;
  });
  return { text, unset };
}

/** `previousMasterKey` is not checked: it is the way out for a store that was made under a template. */
function templateProblem(text: string, path: PropertyKey[]): string | undefined {
  const setting = String(path.findLast((key) => typeof key === 'string'));
  const advice = `${UNFILLED} Give the value itself, or \${NAME} for an environment variable.`;
  if (setting === 'masterKey' && isTemplate(unquote(text))) {
    return `${advice} If the store was made with this text, put it in previousMasterKey for one start.`;
  }
  if (/(secret|password)$/i.test(setting) && isTemplate(text)) return advice;
  return /(urls?|nodes)$/i.test(setting) && hasTemplate(text) ? advice : undefined;
}
