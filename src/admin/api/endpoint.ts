import * as z from 'zod';

export const API_PATH = '/admin/api/v1';

export interface Call {
  params: Record<'id' | 'who' | 'address' | 'group' | 'kid', string>;
  /** The body or the query. The operation checks it, against the schema that its endpoint names. */
  input: unknown;
}

/** What the OpenAPI document says of an endpoint. */
export interface EndpointShape {
  summary: string;
  query?: z.ZodObject;
  body?: z.ZodType;
  maxBytes?: number;
  /** With none, the status is 204. */
  answer?: z.ZodType;
  status?: 201;
}

interface Endpoint<Operations> extends EndpointShape {
  route: `${'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'} /${string}`;
  /** Its `operationId` in 1.0.0, under which it still answers at its former path. */
  formerly?: string;
  run(operations: Operations, call: Call): Promise<unknown>;
}

/** By OpenAPI's `operationId`. */
export type Endpoints<Operations> = Record<string, Endpoint<Operations>>;

export interface ApiRoute extends EndpointShape {
  operationId: string;
  method: string;
  path: string;
  deprecated?: true;
}

export function statusOf({ status, answer }: EndpointShape): number {
  return status ?? (answer ? 200 : 204);
}

export function listOf(item: z.ZodType) {
  return z.object({ items: z.array(item) });
}

export async function listed(items: Promise<unknown[]>) {
  return { items: await items };
}
