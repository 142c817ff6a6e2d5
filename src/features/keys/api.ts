import type { AdminApi } from '../../admin/api/api.ts';
import type { Endpoints } from '../../admin/api/endpoint.ts';
import { listed, listOf } from '../../admin/api/endpoint.ts';
import type { Dependencies } from './operations.ts';
import { importKeySchema, KeyOperations, keySchema, rotateKeySchema } from './operations.ts';

const ENDPOINTS: Endpoints<KeyOperations> = {
  listKeys: {
    route: 'GET /keys',
    summary: 'List the signing keys',
    answer: listOf(keySchema),
    run: (keys) => listed(keys.list()),
  },
  rotateKey: {
    route: 'POST /keys/rotate',
    summary: 'Make the next signing key',
    body: rotateKeySchema,
    answer: listOf(keySchema),
    run: (keys, { input }) => listed(keys.rotate(input)),
  },
  importKey: {
    route: 'POST /keys/import',
    summary: 'Import a signing key',
    body: importKeySchema,
    answer: listOf(keySchema),
    run: (keys, { input }) => listed(keys.import(input)),
  },
  revokeKey: {
    route: 'DELETE /keys/:kid',
    summary: 'Drop a signing key now',
    answer: listOf(keySchema),
    run: (keys, { params }) => listed(keys.revoke(params.kid)),
  },
};

export function addEndpoints(api: AdminApi<Dependencies>): void {
  api.add(KeyOperations, ENDPOINTS);
}
