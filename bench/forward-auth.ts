import { readFileSync } from 'node:fs';
import { atPage } from '../test/support/app.ts';
import { ethereumWallet } from '../test/support/ethereum-wallet.ts';
import { freePort, program, startProgram } from '../test/support/programs.ts';
import { siteAt } from '../test/support/site.ts';
import { Visitor } from '../test/support/visitor.ts';
import { APP, send } from './flows.ts';
import { compare } from './measure.ts';
import { prepareProduct } from './servers.ts';

const SITE = 'https://wiki.example.com';
const VISITORS = 20;
/** What a browser sends with an image, and a proxy passes on. Every case gets them. */
const HEADERS = {
  accept: 'image/avif,image/webp,*/*',
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0 Safari/537.36',
  'x-forwarded-proto': 'https',
  'x-forwarded-host': 'wiki.example.com',
  'x-forwarded-uri': '/images/logo.png',
  'x-forwarded-method': 'GET',
};

const cookieHeaderOf = ({ cookies }) => [...cookies.values()].map(({ name, value }) => `${name}=${value}`).join('; ');

/** A check of a signed-in visitor, beside `/healthz` and oauth2-proxy's check. Linux only. */
export async function forwardAuth() {
  const proxyPort = await freePort();
  const paths = { publicPaths: ['/static'], groupPaths: ['/admin=staff'] };
  const wallets = Array.from({ length: VISITORS }, () => ethereumWallet());
  const product = await prepareProduct({
    gates: [{ group: 'members', rules: [{ type: 'addresses', addresses: wallets.map(({ address }) => address) }] }],
    clients: [
      { id: 'wiki', name: 'Wiki', forwardAuth: true, origins: [SITE], allowedGroups: ['members'], ...paths },
      { ...APP, name: 'oauth2-proxy', redirectUris: [`http://127.0.0.1:${proxyPort}/oauth2/callback`] },
    ],
  });
  const server = await product.start();
  const proxy = await startOauth2Proxy(product.issuer, proxyPort);
  const provider = { issuer: product.issuer, visitor: () => new Visitor(product.issuer) };

  const [ours, theirs] = [[], []];
  for (const wallet of wallets) {
    const browser = siteAt(provider, 'wiki', SITE).browser();
    await browser.signIn(wallet);
    ours.push(cookieHeaderOf(browser.atSite));
    const [atProxy, atProvider] = [new Visitor(`http://127.0.0.1:${proxyPort}`), provider.visitor()];
    const page = await atProvider.go((await atProxy.request('/oauth2/start')).location);
    await atPage(atProvider, page, (callback) => atProxy.request(callback)).signIn(wallet);
    theirs.push(cookieHeaderOf(atProxy));
  }

  let turn = 0;
  const asking = (name, target, path, cookies) => ({
    name,
    servers: [target],
    once: () => send(target.port, path, { headers: { ...HEADERS, cookie: cookies[turn++ % VISITORS] } }),
  });
  await compare(
    [
      asking('/healthz', server, '/healthz', ours),
      asking('Forward auth', server, '/forward-auth/wiki', ours),
      asking('oauth2-proxy', proxy, '/oauth2/auth', theirs),
    ],
    { perRound: 10_000, digits: 3 },
  );
  await Promise.all([server.stop(), proxy.stop()]);
}

async function startOauth2Proxy(issuer, port) {
  const flags = {
    'http-address': `127.0.0.1:${port}`,
    provider: 'oidc',
    'oidc-issuer-url': issuer,
    'client-id': APP.id,
    'client-secret': APP.secret,
    'redirect-url': `http://127.0.0.1:${port}/oauth2/callback`,
    'cookie-secret': '0123456789abcdef0123456789abcdef',
    'cookie-secure': false,
    'email-domain': '*',
    'set-xauthrequest': true,
    'request-logging': false,
  };
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  const { pid, stop } = await startProgram(program('oauth2-proxy'), args, { ready: port });
  async function usage() {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').map(Number);
    // User and system time in ticks of 10 ms, and pages of 4 kB.
    return { cpuMs: (fields[13] + fields[14]) * 10, rssMb: fields[23] / 256 };
  }
  return { port, usage, stop };
}
