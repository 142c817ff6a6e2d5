export const API_PATH = '/admin/api/v1';

/** By OpenAPI's `operationId`. What each one does is in `endpoints.ts`. */
const ROUTES = {
  listApps: 'GET /apps',
  createApp: 'POST /apps',
  getApp: 'GET /apps/:id',
  updateApp: 'PATCH /apps/:id',
  removeApp: 'DELETE /apps/:id',
  getAppSetup: 'GET /apps/:id/setup',
  previewClaims: 'GET /apps/:id/claims',
  rotateSecret: 'POST /apps/:id/rotate-secret',

  listPeople: 'GET /people',
  getPerson: 'GET /people/:who',
  deletePerson: 'DELETE /people/:who',
  changeGroups: 'PATCH /people/:who/groups',
  signOutPerson: 'POST /people/:who/sign-out',
  disablePerson: 'POST /people/:who/disable',
  enablePerson: 'POST /people/:who/enable',
  removeWallet: 'DELETE /people/:who/wallets/:address',

  listGates: 'GET /gates',
  setGate: 'PUT /gates',
  getGate: 'GET /gates/:group',
  removeGate: 'DELETE /gates/:group',
  testGate: 'GET /gates/:group/test/:address',

  listResources: 'GET /resources',
  setResource: 'PUT /resources',
  removeResource: 'DELETE /resources',

  listKeys: 'GET /keys',
  rotateKey: 'POST /keys/rotate',
  importKey: 'POST /keys/import',
  revokeKey: 'DELETE /keys/:kid',

  listAdmins: 'GET /admins',
  addAdmin: 'POST /admins',
  removeAdmin: 'DELETE /admins/:address',
  createAdminLink: 'POST /admins/link',

  listTokens: 'GET /tokens',
  createToken: 'POST /tokens',
  revokeToken: 'DELETE /tokens/:id',

  listMessages: 'GET /outbox',
  listBacklogs: 'GET /outbox/backlogs',
  retryMessages: 'POST /outbox/retry',
  discardMessages: 'POST /outbox/discard',

  listAudit: 'GET /audit',
  countByDay: 'GET /audit/counts',

  getOpenApi: 'GET /openapi.json',
};

export type RouteName = keyof typeof ROUTES;

export function eachRoute() {
  return Object.entries(ROUTES).map(([name, route]) => {
    const [method = '', path = ''] = route.split(' ');
    return { name: name as RouteName, method, path };
  });
}
