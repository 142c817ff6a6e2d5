import * as z from 'zod';
import type { AdminApi } from '../../admin/api/api.ts';
import type { Endpoints } from '../../admin/api/endpoint.ts';
import { listed, listOf } from '../../admin/api/endpoint.ts';
import { listedResourceSchema, resourceSchema } from '../../domain/clients/resources.ts';
import { parseInput } from '../../lib/input.ts';
import type { Dependencies } from './operations.ts';
import { ResourceOperations } from './operations.ts';

const audienceQuery = z.strictObject({ audience: z.string() });

const ENDPOINTS: Endpoints<ResourceOperations> = {
  listResources: {
    route: 'GET /resources',
    summary: 'List the APIs',
    answer: listOf(listedResourceSchema),
    run: (resources) => listed(resources.list()),
  },
  setResource: {
    route: 'PUT /resources',
    summary: 'Add or replace an API',
    body: resourceSchema,
    answer: resourceSchema,
    run: (resources, { input }) => resources.set(input),
  },
  removeResource: {
    route: 'DELETE /resources',
    summary: 'Remove an API',
    query: audienceQuery,
    run: (resources, { input }) => resources.remove(parseInput(audienceQuery, input).audience),
  },
};

export function addEndpoints(api: AdminApi<Dependencies>): void {
  api.add(ResourceOperations, ENDPOINTS);
}
