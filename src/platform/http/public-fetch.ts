import { lookup } from 'node:dns';
import type { IncomingMessage } from 'node:http';
import { request } from 'node:https';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { SECOND } from '../../lib/clock.ts';
import { ConcurrencyLimit } from '../../lib/concurrency-limit.ts';
import { readText } from '../../lib/read-response.ts';

const TIMEOUT = 4 * SECOND;
const MAX_BYTES = 128 * 1024;

// From IANA's registries of special-purpose addresses.
const SPECIAL_IPV4 = subnets('ipv4', [
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.0.2.0/24',
  '192.88.99.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '198.51.100.0/24',
  '203.0.113.0/24',
  '224.0.0.0/3',
]);
// Loopback, local, multicast, IPv4-mapped and NAT64 addresses all lie outside global unicast.
const GLOBAL_IPV6 = subnets('ipv6', ['2000::/3']);
const SPECIAL_IPV6 = subnets('ipv6', ['2001::/23', '2001:db8::/32', '2002::/16', '3fff::/20']);

export function isPublicAddress(address: string): boolean {
  if (isIP(address) === 4) return !SPECIAL_IPV4.check(address, 'ipv4');
  return isIP(address) === 6 && GLOBAL_IPV6.check(address, 'ipv6') && !SPECIAL_IPV6.check(address, 'ipv6');
}

/** What can be told from the URL alone. Where a name leads is known only on connecting. */
export function mayBePublic(url: URL): boolean {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  return url.protocol === 'https:' && !url.username && !url.password && (!isIP(host) || isPublicAddress(host));
}

/**
 * Fetches a URL that a stranger chose: https to a public address only, with no redirects, and limits on time and size.
 * With `json` it is a POST.
 */
export async function publicFetch(url: URL, json?: object): Promise<string> {
  if (!mayBePublic(url)) throw new Error(`${url.host} is not a public https host`);
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const options = {
      method: json ? 'POST' : 'GET',
      // Some CDNs turn away a request with no user agent.
      headers: { 'user-agent': 'wallet-sso', ...(json && { 'content-type': 'application/json' }) },
      // A pooled socket would have skipped the look-up.
      agent: false,
      lookup: lookUpInTurn,
      signal: AbortSignal.timeout(TIMEOUT),
    };
    request(url, options, resolve).on('error', reject).end(JSON.stringify(json));
  });
  if (response.statusCode === 200) return readText(response, MAX_BYTES);
  response.destroy();
  throw new Error(`${url.host} answered HTTP ${response.statusCode}`);
}

/** The socket connects to the very addresses that are checked here, so a second DNS answer cannot redirect it. */
export const lookUpPublic: LookupFunction = (hostname, options, done) => {
  lookup(hostname, options, (error, found, family) => {
    if (error) return done(error, []);
    const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
    if (addresses.every(isPublicAddress)) done(null, found, family);
    else done(new Error(`${hostname} is not a public https host`), []);
  });
};

/**
 * Node has two threads for look-ups, and cannot cancel one. A stranger's name server may never answer, so their names
 * get one thread, and the other is left for the chains, the store, mail and webhooks.
 */
const strangersLookUps = new ConcurrencyLimit({ running: 1, waiting: 256, waitMs: TIMEOUT });

const lookUpInTurn: LookupFunction = async (hostname, options, done) => {
  if (!(await strangersLookUps.acquire())) return done(new Error('too many names are being looked up'), []);
  lookUpPublic(hostname, options, (...answer) => {
    strangersLookUps.release();
    done(...answer);
  });
};

function subnets(family: 'ipv4' | 'ipv6', ranges: string[]): BlockList {
  const list = new BlockList();
  for (const range of ranges) {
    const [network = '', prefix] = range.split('/');
    list.addSubnet(network, Number(prefix), family);
  }
  return list;
}
