import { isLoopback } from '../../../lib/hosts.ts';
import { mayBePublic } from '../../../platform/http/public-fetch.ts';

const MAX_NAME_LENGTH = 255;
const MAX_URL_LENGTH = 2048;

const GATEWAYS: [RegExp, string][] = [
  [/^ipfs:\/\/(?:ipfs\/)?/i, 'https://ipfs.io/ipfs/'],
  [/^ipns:\/\/(?:ipns\/)?/i, 'https://ipfs.io/ipns/'],
  [/^ar:\/\//i, 'https://arweave.net/'],
];

/**
 * People without a name go by their address, so a name must never pass for one. The dot keeps it from being equal to any
 * address, and the rest from reading as one: anyone can register `<another person's address>.eth`.
 */
export function isFitName(name: string): boolean {
  const holdsAddress = /0x[0-9a-f]{16}|[0-9a-f]{40}/i.test(name.replace(/[^\p{L}\p{N}]/gu, ''));
  return name.length <= MAX_NAME_LENGTH && name.includes('.') && !holdsAddress;
}

/** Django's rule. It also applies NFKC, which must not turn one person's name into another's. */
export function usernameOf(name: string): string | undefined {
  return /^[\p{L}\p{N}_.+-]{1,150}$/u.test(name) && name.normalize('NFKC') === name ? name : undefined;
}

/** Maps an avatar record (ENSIP-12) to an https URL, without fetching anything. */
export function pictureOf(name: string, avatar: string): string | undefined {
  // ENS's own service finds an NFT's image, and checks that the name holds the NFT.
  const location = /^eip155:\d+\/erc(?:721|1155):/i.test(avatar)
    ? `https://metadata.ens.domains/mainnet/avatar/${encodeURIComponent(name)}`
    : GATEWAYS.reduce((text, [scheme, gateway]) => text.replace(scheme, gateway), avatar);
  const url = URL.parse(location);
  if (!url || !mayBePublic(url) || isLoopback(url.hostname) || url.href.length > MAX_URL_LENGTH) return undefined;
  return url.href;
}
