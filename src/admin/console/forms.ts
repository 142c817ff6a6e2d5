import { SsoError } from '../../lib/errors.ts';

/** One control of a form, as `console/views/field.ejs` draws it. */
export interface Field {
  name: string;
  label: string;
  control?: 'text' | 'number' | 'lines' | 'json' | 'select' | 'switch' | 'several';
  hint?: string;
  /** From value to words. */
  choices?: Record<string, string>;
  /** Whether the lines, or the choice, are numbers. */
  numeric?: boolean;
  type?: 'date' | 'search';
  placeholder?: string;
  required?: boolean;
  rows?: number;
}

/** What a form says for each field, typed as the operations take it. An empty field is undefined. */
export function readFields(form: URLSearchParams, fields: Field[]): Record<string, unknown> {
  const sent = fields.filter(({ name }) => form.has(name));
  return Object.fromEntries(sent.map((field) => [field.name, readField(form, field)]));
}

/** The reverse of `readFields`. */
export function writeFields(record: Record<string, unknown>, fields: Field[]): URLSearchParams {
  return new URLSearchParams(
    fields.flatMap((field) => textsOf(record[field.name], field).map((text): [string, string] => [field.name, text])),
  );
}

export function linesOf(text: string): string[] {
  return text.split('\n').flatMap((line) => line.trim() || []);
}

/** For names that hold no comma, such as groups. */
export function namesIn(text: string): string[] {
  return linesOf(text.replaceAll(',', '\n'));
}

/** The members of a query string that are filled in. */
export function filledIn(query: URLSearchParams, names: string[]): Record<string, string> {
  return Object.fromEntries([...query].filter(([name, value]) => names.includes(name) && value.trim()));
}

function readField(form: URLSearchParams, { name, control, numeric }: Field): unknown {
  if (control === 'switch') return form.getAll(name).includes('on');
  if (control === 'several') return form.getAll(name).filter(Boolean);
  const text = form.get(name)?.trim();
  if (!text) return undefined;
  if (control === 'json') return readJsonField(name, text);
  const typed = (item: string) => (numeric || control === 'number' ? readNumber(name, item) : item);
  return control === 'lines' ? linesOf(text).map(typed) : typed(text);
}

function textsOf(value: unknown, { control }: Field): string[] {
  if (value === undefined || value === false) return [];
  if (control === 'switch') return ['on'];
  if (control === 'json') return [JSON.stringify(value, null, 2)];
  if (Array.isArray(value)) return control === 'several' ? value : [value.join('\n')];
  return [String(value)];
}

function readNumber(name: string, text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new SsoError('invalid_request', `${name}: Give a whole number, in digits alone.`);
}

function readJsonField(name: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new SsoError('invalid_request', `${name}: This is not valid JSON.`);
  }
}
