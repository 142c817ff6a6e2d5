import * as z from 'zod';
import { SsoError } from '../../../lib/errors.ts';
import { phrase } from '../../../platform/language/phrase.ts';
import type { AccessNodes } from './access-nodes.ts';
import { NodeFailure, NodeRefusal, type RestCall } from './rest.ts';

const wholeNumber = z
  .string()
  .regex(/^\d{1,10}$/)
  .transform(Number);

const keySchema = z
  .object({
    index: wholeNumber,
    public_key: z.string().regex(/^(0x)?[0-9a-f]+$/i),
    signing_algorithm: z.string().max(40),
    hashing_algorithm: z.string().max(40),
    weight: wholeNumber,
    revoked: z.boolean(),
  })
  .transform((key) => ({
    index: key.index,
    publicKey: Buffer.from(key.public_key.replace(/^0x/i, ''), 'hex'),
    signingAlgorithm: key.signing_algorithm,
    hashAlgorithm: key.hashing_algorithm,
    weight: key.weight,
    revoked: key.revoked,
  }));

export type AccountKey = z.output<typeof keySchema>;

const accountSchema = z.object({ address: z.string(), keys: z.array(keySchema).default([]) });

/** A bare 404 is not enough: a node that lacks the block answers "account with address … not found" with it. */
const NO_SUCH_ACCOUNT = /account not found|could not find account|invalid for chain/i;

/**
 * Those of the named keys that the account has at the last sealed block, and perhaps others.
 * They are never cached: a revoked key must stop working at once.
 */
export function fetchAccountKeys(nodes: AccessNodes, address: string, indexes: number[]): Promise<AccountKey[]> {
  return nodes.ask(async (call) => {
    try {
      return await Promise.all(indexes.map((index) => fetchKey(call, address, index)));
    } catch (error) {
      if (!isAbsence(error)) throw error;
    }
    // The route for one key reports an outage as 404 too. The account's route, whose answer is larger, does not.
    try {
      return (await call(`/v1/accounts/${address}?expand=keys`, accountSchema)).keys;
    } catch (error) {
      if (!isAbsence(error) || !error.says(NO_SUCH_ACCOUNT)) throw error;
      throw new SsoError('flow_account_not_found', phrase('wallet.noFlowAccount', { address, network: nodes.network }));
    }
  });
}

async function fetchKey(call: RestCall, address: string, index: number): Promise<AccountKey> {
  const key = await call(`/v1/accounts/${address}/keys/${index}`, keySchema);
  if (key.index !== index) throw new NodeFailure('answered with another key than was asked for');
  return key;
}

function isAbsence(error: unknown): error is NodeRefusal {
  return error instanceof NodeRefusal && (error.status === 404 || error.status === 400);
}
