import * as z from 'zod';
import { SsoError } from '../../../lib/errors.ts';
import type { Block } from '../block.ts';
import type { AccessNodes } from './access-nodes.ts';
import { FLOW_NETWORKS } from './network.ts';
import { runScript, type Script } from './scripts.ts';

/** Every Flow token has this many decimals. */
export const FLOW_DECIMALS = 8;
const MAX_UFIX64 = 2n ** 64n - 1n;

/** `add` is Cadence that adds one stored resource, `held`, to `total`. Iterations end when a callback returns false. */
const STANDARDS = {
  Collection: {
    contract: 'NonFungibleToken',
    result: 'Int',
    zero: '0',
    amount: /^\d+$/,
    parameters: ', prefix: String',
    // Not its length: whoever owns a collection can write any NFT into its public dictionary, past `deposit`.
    // Nor `getIDs`, which loads every id.
    add: `held.forEachID(fun (id: UInt64): Bool {
            if let nft = held.borrowNFT(id) {
              let name = nft.getType().identifier
              if name.length > prefix.length && name.slice(from: 0, upTo: prefix.length) == prefix {
                total = total + 1
              }
            }
            return total < enough
          })`,
  },
  Vault: {
    contract: 'FungibleToken',
    result: 'UFix64',
    zero: '0.0',
    amount: /^\d+\.\d{8}$/,
    parameters: '',
    add: 'total = total + held.balance',
  },
} as const;

type Resource = keyof typeof STANDARDS;
type Argument = Script['arguments'][number];

/**
 * The full name of a resource type, such as `A.0b2a3299cc857e29.TopShot.Collection`.
 * A contract's name alone stands for its resource of the usual name.
 */
export function parseFlowType(text: string, usual: Resource): string | undefined {
  const match = /^A\.(?:0x)?([0-9a-fA-F]{16})\.([A-Za-z_]\w{0,99})(?:\.([A-Za-z_]\w{0,99}))?$/.exec(text.trim());
  return match ? `A.${match[1]?.toLowerCase()}.${match[2]}.${match[3] ?? usual}` : undefined;
}

/** Each item that a script looks at costs the node, so it stops once it has counted `enough`. */
interface Count {
  address: string;
  contract: string;
  enough: bigint;
  block?: Block;
}

/** How many of a contract's own NFTs the account keeps in its collections. */
export async function countNfts(nodes: AccessNodes, count: Count): Promise<bigint> {
  const type = readType(count.contract, 'Collection');
  return sumStored(nodes, count, type, 'Collection', [
    { type: 'String', value: type.slice(0, type.lastIndexOf('.') + 1) },
    { type: 'Int', value: String(count.enough) },
  ]);
}

/** The account's balance in vaults of this type. It and `enough` are in units of 10^-8. */
export async function tokenBalance(nodes: AccessNodes, count: Count): Promise<bigint> {
  const digits = String(count.enough < MAX_UFIX64 ? count.enough : MAX_UFIX64).padStart(FLOW_DECIMALS + 1, '0');
  const value = `${digits.slice(0, -FLOW_DECIMALS)}.${digits.slice(-FLOW_DECIMALS)}`;
  return sumStored(nodes, count, readType(count.contract, 'Vault'), 'Vault', [{ type: 'UFix64', value }]);
}

function readType(text: string, usual: Resource): string {
  const type = parseFlowType(text, usual);
  if (!type) throw new SsoError('invalid_request', 'Write a Flow token as A.<address>.<contract>.');
  return type;
}

async function sumStored(nodes: AccessNodes, count: Count, type: string, resource: Resource, more: Argument[]) {
  const amount = z.string().regex(STANDARDS[resource].amount);
  const script: Script = {
    subject: type,
    cadence: sumScript(nodes, resource),
    arguments: [{ type: 'Address', value: count.address }, { type: 'String', value: type }, ...more],
    block: count.block,
  };
  const answer = z
    .string()
    .transform(decodeResult)
    .pipe(z.object({ type: z.literal('Optional'), value: z.object({ value: amount }).nullable() }));
  const { value: total } = await nodes.ask((call) => runScript(call, script, answer));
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
  const { contract, result, zero, parameters, add } = STANDARDS[resource];
  return `
    import ${contract} from ${FLOW_NETWORKS[nodes.network].contracts[contract]}

    access(all) fun main(address: Address, identifier: String${parameters}, enough: ${result}): ${result}? {
      let wanted = CompositeType(identifier)
      if wanted == nil || !wanted!.isSubtype(of: Type<@{${contract}.${resource}}>()) {
        return nil
      }
      let account = getAuthAccount<auth(BorrowValue) &Account>(address)
      var total: ${result} = ${zero}
      account.storage.forEachStored(fun (path: StoragePath, type: Type): Bool {
        if type == wanted! {
          let held = account.storage.borrow<&{${contract}.${resource}}>(from: path)!
          ${add}
        }
        return total < enough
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
