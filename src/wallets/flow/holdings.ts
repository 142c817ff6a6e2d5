import { z } from 'zod';
import { SsoError } from '../../errors.ts';
import type { AccessNodes } from './access-nodes.ts';
import { FLOW_NETWORKS } from './network.ts';

/** Every Flow token has this many decimals. */
export const FLOW_DECIMALS = 8;

const STANDARDS = {
  Collection: { contract: 'NonFungibleToken', result: 'Int', zero: '0', amount: 'getLength()' },
  Vault: { contract: 'FungibleToken', result: 'UFix64', zero: '0.0', amount: 'balance' },
} as const;

type Resource = keyof typeof STANDARDS;

/**
 * The full name of a resource type, such as `A.0b2a3299cc857e29.TopShot.Collection`.
 * A contract's name alone stands for its resource of the usual name.
 */
export function parseFlowType(text: string, usual: Resource): string | undefined {
  const match = /^A\.(?:0x)?([0-9a-fA-F]{16})\.([A-Za-z_]\w{0,99})(?:\.([A-Za-z_]\w{0,99}))?$/.exec(text.trim());
  return match ? `A.${match[1]?.toLowerCase()}.${match[2]}.${match[3] ?? usual}` : undefined;
}

/** How many NFTs the account keeps in collections of this type. */
export function countNfts(nodes: AccessNodes, address: string, type: string): Promise<bigint> {
  return sumStored(nodes, address, type, 'Collection', z.string().regex(/^\d+$/));
}

/** The account's balance in vaults of this type, in units of 10^-8. */
export function tokenBalance(nodes: AccessNodes, address: string, type: string): Promise<bigint> {
  return sumStored(nodes, address, type, 'Vault', z.string().regex(/^\d+\.\d{8}$/));
}

async function sumStored(nodes: AccessNodes, address: string, text: string, resource: Resource, amount: z.ZodString) {
  const type = parseFlowType(text, resource);
  if (!type) throw new SsoError('invalid_request', 'Write a Flow token as A.<address>.<contract>.');
  const request = {
    script: btoa(sumScript(nodes, resource)),
    arguments: [
      { type: 'Address', value: address },
      { type: 'String', value: type },
    ].map((argument) => btoa(JSON.stringify(argument))),
  };
  const answer = z
    .string()
    .transform(decodeResult)
    .pipe(z.object({ type: z.literal('Optional'), value: z.object({ value: amount }).nullable() }));
  const { value: total } = await nodes.ask((call) => call('/v1/scripts?block_height=sealed', answer, request));
  if (total) return BigInt(total.value.replace('.', ''));
  throw new SsoError(
    'invalid_request',
    `${type} is not a ${STANDARDS[resource].contract}.${resource} on Flow ${nodes.network}. Check the address and name.`,
  );
}

/**
 * Reads the account's own storage, as a script may, and never a public capability: a capability can lead to another
 * account's tokens. It goes by type and not by path, since anyone can put a look-alike at any path of their own.
 */
function sumScript(nodes: AccessNodes, resource: Resource): string {
  const { contract, result, zero, amount } = STANDARDS[resource];
  return `
    import ${contract} from ${FLOW_NETWORKS[nodes.network].contracts[contract]}

    access(all) fun main(address: Address, identifier: String): ${result}? {
      let wanted = CompositeType(identifier)
      if wanted == nil || wanted!.isRecovered || !wanted!.isSubtype(of: Type<@{${contract}.${resource}}>()) {
        return nil
      }
      let account = getAuthAccount<auth(BorrowValue) &Account>(address)
      var total: ${result} = ${zero}
      account.storage.forEachStored(fun (path: StoragePath, type: Type): Bool {
        if type == wanted! {
          total = total + account.storage.borrow<&{${contract}.${resource}}>(from: path)!.${amount}
        }
        return true
      })
      return total
    }`;
}

/** A script's result is JSON-Cadence in base64. */
function decodeResult(base64: string): unknown {
  try {
    return JSON.parse(atob(base64));
  } catch {
    return undefined;
  }
}
