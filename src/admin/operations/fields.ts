import * as z from 'zod';

/** Times leave the operations as ISO 8601, in UTC. */
export const time = z.iso.datetime();

export function isoTime(ms: number): string;
export function isoTime(ms: number | undefined): string | undefined;
export function isoTime(ms: number | undefined): string | undefined {
  return ms === undefined ? undefined : new Date(ms).toISOString();
}

/** Numbers are coerced, since these arrive in a query string or on a command line. */
export const paging = {
  limit: z.coerce.number().int().min(1).max(500).default(50).describe('The most items on a page.'),
  cursor: z.base64url().min(1).max(2000).optional().describe('The `next` of the page before.'),
};

export function pageOf<T extends z.ZodType>(item: T) {
  return z.object({
    items: z.array(item),
    next: z.string().optional().describe('The cursor of the next page. Absent on the last.'),
  });
}

export function cursorOf(key: string | undefined): string | undefined {
  return key && Buffer.from(key).toString('base64url');
}

export function keyOf(cursor: string | undefined): string | undefined {
  return cursor && Buffer.from(cursor, 'base64url').toString();
}

/** A field under the name that 1.0.0 gave it, which scripts still use. */
export function formerly<T extends z.ZodType>(field: T, name: string): T {
  return field.meta({ deprecated: true, description: `The same as ${name}.` });
}
