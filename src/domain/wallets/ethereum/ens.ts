import { type CcipRequestParameters, createClient, custom, encodeFunctionData, parseAbi } from 'viem';
import { getEnsAddress, getEnsName, getEnsText, normalize } from 'viem/ens';
import { publicFetch } from '../../../platform/http/public-fetch.ts';
import type { Profile } from '../verifier.ts';
import { type Hex, isHex, MAINNET } from './address.ts';
import type { Chains } from './chains.ts';
import { isFitName, pictureOf, usernameOf } from './ens-records.ts';

const universalResolverAddress = '0xeeeeeeee14d718c2b47d9923deab1335e144eeee';
const MAX_GATEWAY_REQUESTS = 6;

const PLACEHOLDER = 'a'.repeat(40);
/** The call that `getEnsName` makes. */
const REVERSE_CALL = encodeFunctionData({
  abi: parseAbi(['function reverseWithGateways(bytes, uint256, string[])']),
  args: [`0x${PLACEHOLDER}`, 60n, ['x-batch-gateway:true']],
});
/** An empty string, after its offset and two addresses. */
const NO_NAME = /^0x0{62}60[0-9a-f]{128}0{64}$/i;
const OFFCHAIN_LOOKUP = /^0x556f1830/i;

/**
 * The primary name of an address, if that name points back at it. Throws only where mainnet cannot be reached. Any other
 * failure means no name: else whoever sold a name could keep it here by breaking their own reverse record.
 */
export async function readEnsProfile(chains: Chains, address: Hex, fetchText = publicFetch): Promise<Profile> {
  // Most wallets have no name, and viem takes longer to find that out than the rest of a proof's check.
  const reverseCall = REVERSE_CALL.replace(PLACEHOLDER, address.slice(2).toLowerCase()) as Hex;
  const reverse = await chains.call(MAINNET, { to: universalResolverAddress, data: reverseCall });
  if (reverse.reverted ? !OFFCHAIN_LOOKUP.test(reverse.data) : NO_NAME.test(reverse.data)) return {};

  let outage: unknown;
  const request = async ({ params: [call] }: { params: [{ to: Hex; data: Hex }] }) => {
    const answer = call.data.toLowerCase() === reverseCall ? Promise.resolve(reverse) : chains.call(MAINNET, call);
    const { reverted, data } = await answer.catch((error) => {
      outage = error;
      throw error;
    });
    if (reverted) throw Object.assign(new Error('execution reverted'), { code: 3, data });
    return data;
  };
  const client = createClient({
    transport: custom({ request }, { retryCount: 0 }),
    ccipRead: { request: gatewayReader(fetchText) },
  });
  const orNothing = async <T>(lookUp: Promise<T>) => {
    const result = await lookUp.catch(() => null);
    if (outage) throw outage;
    return result;
  };

  const name = await orNothing(getEnsName(client, { address, universalResolverAddress }));
  if (!name || !isFitName(name) || !isNormalised(name)) return {};
  const [owner, avatar] = await Promise.all([
    orNothing(getEnsAddress(client, { name, universalResolverAddress })),
    orNothing(getEnsText(client, { name, key: 'avatar', universalResolverAddress })),
  ]);
  // Anyone can write any name into their own reverse record.
  if (owner?.toLowerCase() !== address.toLowerCase()) return {};
  return { name, username: usernameOf(name), picture: avatar ? pictureOf(name, avatar) : undefined };
}

/** ENSIP-15. A name that normalising would change is a look-alike of another. */
function isNormalised(name: string): boolean {
  try {
    return normalize(name) === name;
  } catch {
    return false;
  }
}

/** EIP-3668, for one profile. The URLs come from a contract that anyone may have written. */
function gatewayReader(fetchText: typeof publicFetch) {
  let requestsLeft = MAX_GATEWAY_REQUESTS;
  return async ({ urls, sender, data }: CcipRequestParameters): Promise<Hex> => {
    for (const template of urls) {
      if (requestsLeft-- <= 0) break;
      try {
        const url = new URL(template.replaceAll('{sender}', sender.toLowerCase()).replaceAll('{data}', data));
        const answer = JSON.parse(await fetchText(url, template.includes('{data}') ? undefined : { sender, data }));
        if (isHex(answer.data)) return answer.data;
      } catch {
        // The next gateway may do better.
      }
    }
    throw new Error('No gateway answered');
  };
}
