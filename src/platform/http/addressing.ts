import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';
import type Koa from 'koa';
import type { Settings } from '../config/schema.ts';

const RFC_8414_PATH = '/.well-known/oauth-authorization-server';

/** Makes every request seem to have come to the issuer, so that no header can change a URL or a signed domain. */
export function pinToIssuer(app: Koa, { issuer, trustProxy }: Settings): void {
  const { host, protocol, origin, pathname } = new URL(issuer);
  const basePath = pathname.replace(/\/$/, '');
  const proxies = blockListOf(trustProxy);

  Object.defineProperties(app.request, {
    host: { value: host },
    protocol: { value: protocol.slice(0, -1) },
    href: {
      get(this: Koa.Request) {
        return origin + basePath + this.url;
      },
    },
    ip: {
      get(this: Koa.Request) {
        return clientAddress(this.req, proxies);
      },
    },
  });
  // oidc-provider builds its URLs under this.
  app.context.mountPath = basePath;

  app.use((ctx, next) => {
    // A request line may name a host, and some clients join the issuer and a path with two slashes.
    const url = ctx.url.replace(/^[a-z]+:\/\/[^/?]*/i, '');
    // A proxy may pass the issuer's path on, or strip it.
    const isUnderBase = url.startsWith(basePath) && /^($|[/?])/.test(url.slice(basePath.length));
    const local = (isUnderBase ? url.slice(basePath.length) : url).replace(/^\/*/, '/');
    ctx.req.url = local === RFC_8414_PATH + basePath ? RFC_8414_PATH : local;
    return next();
  });
}

/** Of addresses and CIDR ranges. */
export function blockListOf(ranges: string[]): BlockList | undefined {
  if (ranges.length === 0) return undefined;
  const list = new BlockList();
  for (const [address = '', bits] of ranges.map((range) => range.split('/'))) {
    list.addSubnet(address, Number(bits ?? (isIP(address) === 4 ? 32 : 128)), familyOf(address));
  }
  return list;
}

export function isListed(address: string, list: BlockList | undefined): boolean {
  return list !== undefined && isIP(address) > 0 && list.check(address, familyOf(address));
}

export function peerAddress({ socket }: IncomingMessage): string {
  return plain(socket.remoteAddress ?? '');
}

/** The nearest address that is not one of our proxies. Those before it are the sender's to forge. */
function clientAddress(request: IncomingMessage, proxies?: BlockList): string {
  let address = peerAddress(request);
  if (!proxies) return address;
  const forwarded = String(request.headers['x-forwarded-for'] ?? '').split(',');
  while (isListed(address, proxies)) {
    const before = plain(forwarded.pop()?.trim() ?? '');
    if (!isIP(before)) break;
    address = before;
  }
  return address;
}

/** Without a port, brackets or the IPv6 wrapping of an IPv4 address. */
function plain(address: string): string {
  if (!address.includes(':')) return address;
  return address
    .replace(/^\[(.*)\](:\d+)?$/, '$1')
    .replace(/^(?:::ffff:)?([\d.]+)(:\d+)?$/i, (whole, ipv4) => (isIP(ipv4) ? ipv4 : whole));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}
