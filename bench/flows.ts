// What the load does. It is lean, because it shares the machine with the server, and checks every answer.
import { hash, randomBytes } from 'node:crypto';
import { Agent, request } from 'node:http';
import sha3 from 'js-sha3';
import secp256k1 from 'secp256k1';
import { checksummed } from '../src/domain/wallets/ethereum/address.ts';

export const APP = { id: 'bench', secret: 'a-secret-for-the-benchmark', redirectUris: ['http://127.0.0.1:9/callback'] };

const agent = new Agent({ keepAlive: true });

export function send(port, path, { body, headers = {} } = {}) {
  return new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port, path, method: body ? 'POST' : 'GET', headers, agent };
    const outgoing = request(options, (response) => {
      let text = '';
      response.setEncoding('utf8').on('data', (chunk) => {
        text += chunk;
      });
      response.on('end', () => {
        if (response.statusCode < 400) resolve({ headers: response.headers, text });
        else reject(new Error(`${path.slice(0, 40)} answered ${response.statusCode}: ${text.slice(0, 300)}`));
      });
    });
    outgoing.on('error', reject).end(body);
  });
}

export function newEthereumWallet() {
  const key = randomBytes(32);
  const address = checksummed(`0x${sha3.keccak256(secp256k1.publicKeyCreate(key, false).subarray(1)).slice(24)}`);
  return {
    id: `eip155:1:${address}`,
    async prove(askChallenge) {
      const { message } = await askChallenge({ wallet: 'ethereum', address, chainId: 1 });
      const digest = sha3.keccak256.arrayBuffer(`\x19Ethereum Signed Message:\n${message.length}${message}`);
      const { signature, recid } = secp256k1.ecdsaSign(new Uint8Array(digest), key);
      return { wallet: 'ethereum', message, signature: `0x${Buffer.from([...signature, 27 + recid]).toString('hex')}` };
    },
  };
}

/** A new browser. Its requests go to each of `ports` in turn. */
function newBrowser(ports) {
  const cookies = new Map();
  let turn = Math.floor(Math.random() * ports.length);
  const nextPort = () => ports[turn++ % ports.length];
  async function ask(url, json?) {
    const path = url.replace(/^http:\/\/[^/]+/, '');
    const due = [...cookies.values()].filter((cookie) => path.startsWith(cookie.path));
    const headers = {
      cookie: due.map(({ pair }) => pair).join('; '),
      ...(json && { 'content-type': 'application/json' }),
    };
    const answer = await send(nextPort(), path, { body: json && JSON.stringify(json), headers });
    for (const line of answer.headers['set-cookie'] ?? []) {
      cookies.set(line.split('=', 1)[0], { pair: line.split(';', 1)[0], path: /path=([^;]*)/.exec(line)[1] });
    }
    return answer;
  }
  return {
    nextPort,
    read: async (url) => (await ask(url)).text,
    follow: async (url) => (await ask(url)).headers.location,
    call: async (url, json) => JSON.parse((await ask(url, json)).text),
  };
}

async function asApp(port, app, path, type, body) {
  const headers = { authorization: `Basic ${btoa(`${app.id}:${app.secret}`)}`, 'content-type': type };
  return JSON.parse((await send(port, path, { body, headers })).text);
}

async function askTokens(port, app, form) {
  const tokens = await asApp(port, app, '/token', 'application/x-www-form-urlencoded', `${new URLSearchParams(form)}`);
  if (!tokens.id_token) throw new Error('No ID token came');
  return tokens;
}

/** Authorize, page and challenge: all that a sign-in which is then abandoned does. */
export async function beginSignIn(ports, wallet, { app = APP, scope = 'openid profile email' } = {}) {
  const browser = newBrowser(ports);
  const verifier = randomBytes(32).toString('base64url');
  const query = new URLSearchParams({
    client_id: app.id,
    redirect_uri: APP.redirectUris[0],
    response_type: 'code',
    scope,
    state: verifier.slice(0, 16),
    code_challenge: hash('sha256', verifier, 'base64url'),
    code_challenge_method: 'S256',
  });
  const page = await browser.follow(`/authorize?${query}`);
  await browser.read(page);
  const proof = await wallet.prove((body) => browser.call(`${page}/challenge`, body));
  return { browser, page, proof, verifier };
}

export async function signIn(ports, wallet, { app = APP, scope } = {}) {
  const { browser, page, proof, verifier } = await beginSignIn(ports, wallet, { app, scope });
  const { redirectTo } = await browser.call(`${page}/verify`, proof);
  const code = new URL(await browser.follow(redirectTo)).searchParams.get('code');
  const form = { grant_type: 'authorization_code', code, code_verifier: verifier, redirect_uri: APP.redirectUris[0] };
  const tokens = await askTokens(browser.nextPort(), app, form);
  const headers = { authorization: `Bearer ${tokens.access_token}` };
  const { sub } = JSON.parse((await send(browser.nextPort(), '/userinfo', { headers })).text);
  if (sub !== wallet.id) throw new Error(`${wallet.id} was signed in as ${sub}`);
  return tokens;
}

export async function signInDirectly(port, wallet) {
  const domain = new URL(APP.redirectUris[0]).host;
  const proof = await wallet.prove((body) =>
    asApp(port, APP, '/api/v1/challenges', 'application/json', JSON.stringify({ ...body, domain })),
  );
  const grant = { grant_type: 'urn:wallet-sso:grant-type:wallet-proof', scope: 'openid profile email' };
  return askTokens(port, APP, { ...grant, ...proof });
}

export function refresh(port, refresh_token) {
  return askTokens(port, APP, { grant_type: 'refresh_token', refresh_token });
}
