import * as z from 'zod';
import type { ApiRoute, EndpointShape } from './endpoint.ts';
import { API_PATH, statusOf } from './endpoint.ts';

const PARAMETERS: Record<string, string> = {
  who: 'A sub, any address of the person, or their verified email.',
  address: 'An address, or a CAIP-10 id.',
};

const errorSchema = z.object({
  error: z.string().describe('A stable code.'),
  error_description: z.string().describe('What happened, and what to do.'),
});

/** OpenAPI 3.1, from the schemas that check each call. */
export function openApiDocument(issuer: string, routes: ApiRoute[]) {
  const paths: Record<string, Record<string, object>> = {};
  for (const { operationId, method, path, deprecated, ...shape } of routes) {
    const template = path.replace(/:(\w+)/g, '{$1}');
    const operation = { operationId, deprecated, tags: [path.split('/')[1]], ...describe(path, shape) };
    paths[template] = { ...paths[template], [method.toLowerCase()]: operation };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'wallet-sso admin API', version: '1' },
    servers: [{ url: issuer + API_PATH }],
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer', description: 'From `wallet-sso admin token`.' } },
      responses: { Failure: { description: 'A failure.', content: json(errorSchema, 'output') } },
    },
  };
}

function describe(path: string, endpoint: EndpointShape) {
  const { summary, query, body, answer } = endpoint;
  return {
    summary,
    parameters: [...pathParameters(path), ...(query ? queryParameters(query) : [])],
    requestBody: body && { required: !body.safeParse({}).success, content: json(body, 'input') },
    responses: {
      [statusOf(endpoint)]: { description: 'Done.', content: answer && json(answer, 'output') },
      default: { $ref: '#/components/responses/Failure' },
    },
  };
}

function pathParameters(path: string) {
  return [...path.matchAll(/:(\w+)/g)].map(([, name = '']) => ({
    name,
    in: 'path',
    required: true,
    description: PARAMETERS[name],
    schema: { type: 'string' },
  }));
}

function queryParameters(query: z.ZodObject) {
  const { properties = {}, required = [] } = jsonSchemaOf(query, 'input');
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
}

function json(schema: z.ZodType, io: 'input' | 'output') {
  return { 'application/json': { schema: jsonSchemaOf(schema, io) } };
}

function jsonSchemaOf(schema: z.ZodType, io: 'input' | 'output') {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io, override: dropUnicodePattern });
  return rest;
}

/** A pattern cannot carry its `u` flag, and a client that reads `\p{L}` without it refuses good names. */
function dropUnicodePattern({ jsonSchema }: { jsonSchema: { pattern?: string } }): void {
  if (jsonSchema.pattern?.includes('\\p{')) delete jsonSchema.pattern;
}
