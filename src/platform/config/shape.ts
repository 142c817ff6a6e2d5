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
  const?: unknown;
  oneOf?: Shape[];
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

export function shapeOf(schema: z.ZodType): Shape {
  return z.toJSONSchema(schema, { io: 'input' }) as Shape;
}

/** `value` is what `shape` describes. A path leads through a union only with it, since it picks the member. */
export function shapeAt(shape: Shape | undefined, [key, ...rest]: PropertyKey[], value?: unknown): Shape | undefined {
  const own = shape?.oneOf?.find((member) => isTaggedAs(member, value)) ?? shape;
  if (key === undefined) return own;
  return shapeAt(childOf(own, key), rest, Object(value)[key]);
}

function childOf(parent: Shape | undefined, key: PropertyKey): Shape | undefined {
  if (parent?.items) return parent.items;
  if (parent?.properties && Object.hasOwn(parent.properties, key)) return parent.properties[String(key)];
  return typeof parent?.additionalProperties === 'object' ? parent.additionalProperties : undefined;
}

function isTaggedAs({ properties = {} }: Shape, value: unknown): boolean {
  return isRecord(value) && Object.entries(properties).some(([key, tag]) => 'const' in tag && tag.const === value[key]);
}

/**
 * Gives text the type that the schema wants, so that the address 0x1f or the secret 12345678 never becomes a number.
 * What does not fit is left for the schema to refuse.
 */
export function coerce(value: unknown, shape: Shape | undefined): unknown {
  if (Array.isArray(value)) return value.map((item) => coerce(item, shape?.items));
  if (isRecord(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, coerce(item, shapeAt(shape, [key], value))]),
    );
  }
  if (typeof value !== 'string') return value ?? undefined;
  const text = value.trim();
  if (shape?.type === 'array')
    return text.split(/[,\n]/).flatMap((item) => coerce(item.trim() || null, shape.items) ?? []);
  if (shape?.type === 'boolean') return BOOLEANS.get(text.toLowerCase()) ?? text;
  if (shape?.type === 'integer' || shape?.type === 'number') return /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
  return text;
}
