import type { AdminApi } from '../../admin/api/api.ts';
import type { Endpoints } from '../../admin/api/endpoint.ts';
import { listed, listOf } from '../../admin/api/endpoint.ts';
import type { Dependencies } from './operations.ts';
import { ClientOperations } from './operations.ts';
import {
  claimsPreviewSchema,
  claimsQuery,
  clientChangesSchema,
  clientSchema,
  clientSetupSchema,
  newClientSchema,
  refusalSchema,
  rotateSecretSchema,
} from './schemas.ts';

const ENDPOINTS: Endpoints<ClientOperations> = {
  listClients: {
    route: 'GET /clients',
    formerly: 'listApps',
    summary: 'List the apps',
    answer: listOf(clientSchema),
    run: (clients) => listed(clients.list()),
  },
  createClient: {
    route: 'POST /clients',
    formerly: 'createApp',
    summary: 'Register an app',
    body: newClientSchema,
    answer: clientSetupSchema,
    status: 201,
    run: (clients, { input }) => clients.create(input),
  },
  getClient: {
    route: 'GET /clients/:id',
    formerly: 'getApp',
    summary: 'Read an app',
    answer: clientSchema,
    run: (clients, { params }) => clients.get(params.id),
  },
  updateClient: {
    route: 'PATCH /clients/:id',
    formerly: 'updateApp',
    summary: 'Change, disable or enable an app',
    body: clientChangesSchema,
    answer: clientSchema,
    run: (clients, { params, input }) => clients.update(params.id, input),
  },
  removeClient: {
    route: 'DELETE /clients/:id',
    formerly: 'removeApp',
    summary: 'Remove an app and revoke its tokens',
    run: (clients, { params }) => clients.remove(params.id),
  },
  getClientSetup: {
    route: 'GET /clients/:id/setup',
    formerly: 'getAppSetup',
    summary: 'Read the settings to paste into an app',
    answer: clientSetupSchema,
    run: (clients, { params }) => clients.setup(params.id),
  },
  previewClientClaims: {
    route: 'GET /clients/:id/claims',
    formerly: 'previewClaims',
    summary: 'Preview the claims that an app gets',
    query: claimsQuery,
    answer: claimsPreviewSchema,
    run: (clients, { params, input }) => clients.previewClaims(params.id, input),
  },
  listClientRefusals: {
    route: 'GET /clients/:id/refusals',
    summary: "List an app's last refused requests, with the cause and the fix",
    answer: listOf(refusalSchema),
    run: (clients, { params }) => listed(clients.recentRefusals(params.id)),
  },
  rotateClientSecret: {
    route: 'POST /clients/:id/rotate-secret',
    formerly: 'rotateSecret',
    summary: 'Give an app a new secret',
    body: rotateSecretSchema,
    answer: clientSetupSchema,
    run: (clients, { params, input }) => clients.rotateSecret(params.id, input),
  },
};

export function addEndpoints(api: AdminApi<Dependencies>): void {
  api.add(ClientOperations, ENDPOINTS, { formerPath: '/apps' });
}
