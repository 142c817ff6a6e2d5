import type { AdminApi } from '../../admin/api/api.ts';
import type { Endpoints } from '../../admin/api/endpoint.ts';
import { listed, listOf } from '../../admin/api/endpoint.ts';
import { foundContractSchema } from './contracts.ts';
import { gateSchema } from './gate.ts';
import { MAX_LIST_BYTES } from './list-size.ts';
import type { Dependencies } from './operations.ts';
import { GateOperations, gateSummarySchema, gateTestSchema } from './operations.ts';

const ENDPOINTS: Endpoints<GateOperations> = {
  listGates: {
    route: 'GET /gates',
    summary: 'List the groups that are earned',
    answer: listOf(gateSummarySchema),
    run: (gates) => listed(gates.list()),
  },
  setGate: {
    route: 'PUT /gates',
    summary: "Add or replace a group's rules",
    body: gateSchema,
    maxBytes: MAX_LIST_BYTES,
    answer: gateSummarySchema,
    run: (gates, { input }) => gates.set(input),
  },
  getGate: {
    route: 'GET /gates/:group',
    summary: "Read a group's rules",
    answer: gateSchema,
    run: (gates, { params }) => gates.get(params.group),
  },
  removeGate: {
    route: 'DELETE /gates/:group',
    summary: "Remove a group's rules",
    run: (gates, { params }) => gates.remove(params.group),
  },
  testGate: {
    route: 'GET /gates/:group/test/:address',
    summary: "Try a group's rules on an address",
    answer: gateTestSchema,
    run: (gates, { params }) => gates.test(params.group, params.address),
  },
  findContracts: {
    route: 'GET /contracts/:address',
    summary: 'Find what is at an address on each chain, and which rule suits it',
    answer: listOf(foundContractSchema),
    run: (gates, { params }) => listed(gates.findContracts(params.address)),
  },
};

export function addEndpoints(api: AdminApi<Dependencies>): void {
  api.add(GateOperations, ENDPOINTS);
}
