import * as z from 'zod';
import { isRecord } from '../../lib/input.ts';

/** The part of JSON Schema that tells how to read text as a setting. */
export interface Shape {
  type?: string;
  description?: string;
  default?: unknown;
  enum?: string[];
  properties?: Record<string, Shape>;
  additionalProperties?: Shape | boolean;
  items?: Shape;
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

export function shapeOf(schema: z.ZodType): Shape {
  return z.toJSONSchema(schema, { io: 'input' }) as Shape;
}

export function shapeAt(shape: Shape | undefined, path: PropertyKey[]): Shape | undefined {
  return path.reduce((parent, key) => {
    if (parent?.items) return parent.items;
    if (parent?.properties && Object.hasOwn(parent.properties, key)) return parent.properties[String(key)];
    return typeof parent?.additionalProperties === 'object' ? parent.additionalProperties : undefined;
  }, shape);
}

/**
 * Gives text the type that the schema wants, so that the address 0x1f or the secret 12345678 never becomes a number.
 * What does not fit is left for the schema to refuse.
 */
export function coerce(value: unknown, shape: Shape | undefined): unknown {
  if (Array.isArray(value)) return value.map((item) => coerce(item, shape?.items));
  if (isRecord(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, coerce(item, shapeAt(shape, [key]))]));
  }
  if (typeof value !== 'string') return value ?? undefined;
  const text = value.trim();
  if (shape?.type === 'array')
    return text.split(/[,\n]/).flatMap((item) => coerce(item.trim() || null, shape.items) ?? []);
  if (shape?.type === 'boolean') return BOOLEANS.get(text.toLowerCase()) ?? text;
  if (shape?.type === 'integer' || shape?.type === 'number') return /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
  return text;
}
