import type * as z from 'zod';
import { type ErrorCode, SsoError } from './errors.ts';

/** Checks input from outside against a schema, and names the first field that is wrong. */
export function parseInput<T>(schema: z.ZodType<T>, input: unknown, code: ErrorCode = 'invalid_request'): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const field = issue?.path.map(String).join('.');
  throw new SsoError(code, field ? `${field}: ${issue?.message}` : `${issue?.message}`);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
