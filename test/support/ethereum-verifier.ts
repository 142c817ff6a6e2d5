import { Chains } from '../../src/domain/wallets/ethereum/chains.ts';
import { EthereumVerifier } from '../../src/domain/wallets/ethereum/verifier.ts';

export const NOW = Date.parse('2030-01-31T12:00:00Z');

export const TERMS = {
  domain: 'id.example.com',
  uri: 'https://id.example.com',
  statement: 'Sign in to Blog.',
  appIdentifier: 'https://id.example.com',
  issuedAt: NOW,
  expiresAt: NOW + 600_000,
};

/** A verifier with no server around it. `urls` maps a chain's id to its RPC URL or URLs. */
export function ethereumVerifier(urls = {}, options = {}) {
  const time = { now: NOW };
  const clock = () => time.now;
  const settings = Object.fromEntries(Object.entries(urls).map(([id, url]) => [id, { rpcUrls: [url].flat() }]));
  const chains = new Chains(settings, { clock, ...options });
  const verifier = new EthereumVerifier(chains, clock);

  // As the store would hand it back.
  const challenge = (request, terms = {}) =>
    JSON.parse(JSON.stringify(verifier.challenge(request, { ...TERMS, ...terms })));
  const verify = async (issued, message, signature) =>
    verifier.readProof({ message, signature: await signature }).verify(issued);

  async function signIn({ address, chainId = 1, sign }, terms = {}) {
    const issued = challenge({ address, chainId }, terms);
    return verify(issued, issued.message, sign(issued.message));
  }

  return { time, clock, chains, verifier, challenge, verify, signIn };
}
