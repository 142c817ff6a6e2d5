import * as z from 'zod';
import type { Access } from '../../domain/accounts/access.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { Client } from '../../domain/clients/client.ts';
import { type Hex, MAINNET, readAddress } from '../../domain/wallets/ethereum/address.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import { findSigner, readSignature } from '../../domain/wallets/ethereum/signer.ts';
import { CLOCK_SKEW } from '../../domain/wallets/message/fields.ts';
import type { Clock } from '../../lib/clock.ts';
import { DAY, SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { Store } from '../../platform/store/store.ts';
import { parseSignedJson } from './signed-json.ts';
import { markUsed } from './single-use.ts';

const MAX_LIFE = DAY;

const requestSchema = z.object({
  message: z.string('Give the JSON text that was signed, as a string.'),
  signature: z.string(),
  address: z.string().optional(),
  chainId: z.int().positive().optional(),
});

const missing = (what: string) => `The signed JSON must hold ${what}, unless the app has bareSignedRequests.`;
const claimsSchema = z.object({
  aud: z.union([z.string(), z.array(z.string())], missing("the app's client id")),
  exp: z.number(missing('an expiry in seconds since 1970')),
  nonce: z.union([z.string().min(1), z.int()], missing('a value that is never used again')),
  nbf: z.number().optional(),
});
/** Those that are there are checked all the same. */
const bareClaimsSchema = claimsSchema.partial();

interface Dependencies {
  clock: Clock;
  store: Store;
  access: Access;
  accounts: Accounts;
  chains: Chains;
}

/** Says who signed a JSON text, as JSON. It makes no account, and gives no token. */
export async function verifySignedRequest(client: Client, request: unknown, deps: Dependencies): Promise<string> {
  const { chains, accounts, access, store, clock } = deps;
  if (client.public) {
    throw new SsoError('unauthorized_client', 'Signed requests are checked by a back end. Use an app with a secret.');
  }
  const {
    message,
    signature,
    address,
    chainId = client.preferredChain ?? MAINNET,
  } = parseInput(requestSchema, request);
  const payload = parseSignedJson(message);
  const claims = parseInput(client.bareSignedRequests ? bareClaimsSchema : claimsSchema, payload, 'malformed_message');
  checkClaims(claims, client, clock());

  const signed = {
    text: message,
    signature: readSignature(signature),
    address: namedSigner(address, payload),
    chainId,
  };
  const wallet = await findSigner(chains, signed, client.contractChains);
  const signedIn = await accounts.identify(wallet);
  const groups = await access.admit(signedIn, client);

  // Last, so that a request which met an outage can be sent again.
  const identity = ['signed-request', client.id, wallet.address, String(claims.nonce)];
  const expiresAt = claims.exp === undefined ? clock() + MAX_LIFE : Math.ceil(claims.exp * SECOND);
  if (claims.nonce !== undefined) {
    await store.transact(async (transaction) => {
      const isNew = await markUsed(transaction, { identity, wallet, text: `${client.id}\n${message}`, expiresAt });
      if (!isNew) throw new SsoError('proof_used', 'This nonce has been used before. Sign the request with a new one.');
    });
  }

  // The payload goes back as it was signed: parsing it and writing it again would round a large amount.
  const signer = JSON.stringify({ sub: signedIn.account.sub, wallet_address: wallet.address, groups });
  return `${signer.slice(0, -1)},"payload":${message}}`;
}

function checkClaims({ aud, exp, nbf }: z.output<typeof bareClaimsSchema>, client: Client, now: number): void {
  if (aud !== undefined && ![aud].flat().includes(client.id)) {
    throw new SsoError('message_mismatch', `aud: The request was signed for another app. This one is ${client.id}.`);
  }
  if (exp !== undefined && exp * SECOND <= now) {
    throw new SsoError('message_expired', 'exp: The request has expired. Sign a new one.');
  }
  if (exp !== undefined && exp * SECOND > now + MAX_LIFE + CLOCK_SKEW) {
    throw new SsoError('malformed_message', 'exp: It must be within 24 hours, and in seconds, not milliseconds.');
  }
  if (nbf !== undefined && nbf * SECOND > now + CLOCK_SKEW) {
    throw new SsoError('message_not_yet_valid', 'nbf: The request is not valid yet. Send it when it is.');
  }
}

/** An `address` in the payload that is no wallet's, such as a street, is the app's own business. */
function namedSigner(inCall: string | undefined, { address }: Record<string, unknown>): Hex | undefined {
  const byCall = inCall === undefined ? undefined : readAddress(inCall);
  const byPayload = typeof address === 'string' && /^0x/i.test(address) ? readAddress(address) : undefined;
  if (byCall && byPayload && byCall !== byPayload) {
    throw new SsoError(
      'message_mismatch',
      `address: The call names ${byCall}, but the signed JSON names ${byPayload}.`,
    );
  }
  return byCall ?? byPayload;
}
