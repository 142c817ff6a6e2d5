import * as z from 'zod';
import { type Client, originsOf } from '../../domain/clients/client.ts';
import { MAINNET, readAddress } from '../../domain/wallets/ethereum/address.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import { findSigner, readSignature } from '../../domain/wallets/ethereum/signer.ts';
import { parseWeb3Token, type Web3Token } from '../../domain/wallets/ethereum/web3-token.ts';
import { CLOCK_SKEW } from '../../domain/wallets/message/fields.ts';
import type { Clock } from '../../lib/clock.ts';
import { DAY } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { CheckedProof } from '../../protocol/sign-in/proofs.ts';
import { markUsed } from './single-use.ts';

const WEB3_TOKEN_TYPE = 'urn:wallet-sso:token-type:web3-token';

/** The package's own default. */
const MAX_AGE = DAY;

const requestSchema = z.object({
  subject_token_type: z.literal(WEB3_TOKEN_TYPE, `Give ${WEB3_TOKEN_TYPE}.`),
  subject_token: z.string('Give the Web3Token.'),
  actor_token: z.never('Delegation is not supported.').optional(),
  requested_token_type: z.literal('urn:ietf:params:oauth:token-type:access_token').optional(),
  address: z.string().optional(),
});

/** Verifies the Web3Token of an RFC 8693 request. */
export async function checkWeb3Token(
  client: Client,
  request: unknown,
  { chains, clock }: { chains: Chains; clock: Clock },
): Promise<CheckedProof> {
  const { subject_token, address } = parseInput(requestSchema, request);
  const token = parseWeb3Token(subject_token);
  checkDomain(token, client);
  checkTimes(token, clock());

  const signed = {
    text: token.body,
    signature: readSignature(token.signature),
    address: address === undefined ? undefined : readAddress(address),
    chainId: token.chainId ?? client.preferredChain ?? MAINNET,
  };
  const wallet = await findSigner(chains, signed, client.contractChains);
  return {
    // It has no challenge, so the time is the signer's word.
    wallet: { ...wallet, askedAt: token.issuedAt },
    async spend(transaction) {
      // Once in all, and not once for each app: a token with no domain suits them all.
      const identity = ['web3-token', wallet.address, token.body];
      if (await markUsed(transaction, { identity, wallet, text: token.body, expiresAt: token.expiresAt })) return;
      throw new SsoError('proof_used', 'This Web3Token has been exchanged already. Sign a new one.');
    },
  };
}

function checkDomain({ domain, uri }: Web3Token, client: Client): void {
  // The package refuses a domain with a port, so a host name alone will do.
  const hosts = originsOf(client).flatMap((origin) => [new URL(origin).host, new URL(origin).hostname]);
  const foreign = (field: string) =>
    new SsoError(
      'domain_not_registered',
      `The Web3Token's ${field} is not on a host in this app's redirectUris or origins. Sign one for this app.`,
    );
  if (domain === undefined && !client.web3TokenWithoutDomain) {
    throw new SsoError(
      'domain_not_registered',
      'The Web3Token names no domain, so it could have been signed for any site. Sign it with the domain option, ' +
        'or have an admin turn on web3TokenWithoutDomain for this app.',
    );
  }
  if (domain !== undefined && !hosts.includes(domain.toLowerCase())) throw foreign('domain');
  if (uri !== undefined && !hosts.includes(URL.parse(uri)?.hostname ?? '')) throw foreign('URI');
}

function checkTimes({ issuedAt, expiresAt, notBefore }: Web3Token, now: number): void {
  if (expiresAt <= now) throw new SsoError('message_expired', 'The Web3Token has expired. Sign a new one.');
  if (expiresAt - issuedAt > MAX_AGE + CLOCK_SKEW) {
    throw new SsoError('malformed_token', "A Web3Token may last 24 hours at most. Sign one with expires_in: '5m'.");
  }
  if (issuedAt > now + CLOCK_SKEW) {
    throw new SsoError('message_not_yet_valid', "The Web3Token was issued in the future. Check the device's clock.");
  }
  if (notBefore !== undefined && notBefore > now + CLOCK_SKEW) {
    const time = new Date(notBefore).toISOString();
    throw new SsoError('message_not_yet_valid', `The Web3Token is not valid before ${time}. Send it then.`);
  }
}
