import { newTokenSchema } from '../../admin/access/tokens.ts';
import type { AdminApi } from '../../admin/api/api.ts';
import type { Endpoints } from '../../admin/api/endpoint.ts';
import { listed, listOf } from '../../admin/api/endpoint.ts';
import type { Dependencies } from './operations.ts';
import { AdminOperations, adminLinkSchema, adminSchema, newAdminSchema } from './operations.ts';
import { issuedTokenSchema, tokenSchema } from './token-operations.ts';

const ENDPOINTS: Endpoints<AdminOperations> = {
  listAdmins: {
    route: 'GET /admins',
    summary: 'List the admins',
    answer: listOf(adminSchema),
    run: (admins) => listed(admins.list()),
  },
  addAdmin: {
    route: 'POST /admins',
    summary: 'Make a wallet an admin',
    body: newAdminSchema,
    answer: adminSchema,
    status: 201,
    run: (admins, { input }) => admins.add(input),
  },
  removeAdmin: {
    route: 'DELETE /admins/:address',
    summary: 'Remove an admin',
    run: (admins, { params }) => admins.remove(params.address),
  },
  createAdminLink: {
    route: 'POST /admins/link',
    summary: 'Make a one-time link that makes an admin',
    answer: adminLinkSchema,
    status: 201,
    run: (admins) => admins.createLink(),
  },
  listTokens: {
    route: 'GET /tokens',
    summary: 'List the tokens',
    answer: listOf(tokenSchema),
    run: ({ tokens }) => listed(tokens.list()),
  },
  createToken: {
    route: 'POST /tokens',
    summary: 'Make a token for this API, or for registering apps',
    body: newTokenSchema,
    answer: issuedTokenSchema,
    status: 201,
    run: ({ tokens }, { input }) => tokens.create(input),
  },
  revokeToken: {
    route: 'DELETE /tokens/:id',
    summary: 'Revoke a token',
    run: ({ tokens }, { params }) => tokens.revoke(params.id),
  },
};

export function addEndpoints(api: AdminApi<Dependencies>): void {
  api.add(AdminOperations, ENDPOINTS);
}
