// A notice board with its own wallet button. wallet-sso checks every signature; this file never sees a key.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRemoteJWKSet, jwtVerify } from 'jose';

const { ISSUER = 'http://localhost:4361', CLIENT_ID, CLIENT_SECRET, PORT = '3002' } = process.env;
if (!CLIENT_ID || !CLIENT_SECRET) throw new Error('Set CLIENT_ID and CLIENT_SECRET. See the README beside this file.');

const DOMAIN = `localhost:${PORT}`;
const API = 'urn:example:notes';
const MAX_BODY_BYTES = 50_000;

const keys = createRemoteJWKSet(new URL(`${ISSUER}/jwks`));
const notes = [{ text: 'Welcome to the board.', likes: new Set() }];

const ROUTES = {
  'GET /config': () => ({ clientId: CLIENT_ID }),

  // Signing in: get a message for the wallet, then trade its signature for an access token to our own API.
  'POST /challenge': ({ address, chainId }) =>
    callProvider('/api/v1/challenges', {
      wallet: 'ethereum',
      domain: DOMAIN,
      statement: 'Sign in to the notice board.',
      address,
      chainId,
    }),

  async 'POST /sign-in'({ message, signature }) {
    const form = new URLSearchParams({
      grant_type: 'urn:wallet-sso:grant-type:wallet-proof',
      wallet: 'ethereum',
      message,
      signature,
      resource: API,
      scope: 'notes:read notes:write',
    });
    return { accessToken: (await callProvider('/token', form)).access_token };
  },

  // The API needs only the provider's public keys.
  async 'GET /api/notes'(_body, request) {
    await requireScope(request, 'notes:read');
    return notes.map(({ text, likes }) => ({ text, likes: likes.size }));
  },

  async 'POST /api/notes'({ text }, request) {
    await requireScope(request, 'notes:write');
    if (typeof text !== 'string' || !text.trim()) throw failure(400, 'Write something first.');
    notes.push({ text, likes: new Set() });
    return {};
  },

  // A signed request takes no token: the signature says who is asking, for this one action.
  async 'POST /api/likes'({ message, signature }) {
    const { sub, payload } = await callProvider('/api/v1/signed-requests/verify', { message, signature });
    const note = payload.action === 'like' && Number.isInteger(payload.note) && notes[payload.note];
    if (!note) throw failure(400, 'The request must like one of the notes.');
    note.likes.add(sub);
    return {};
  },
};

async function callProvider(path, body) {
  const isForm = body instanceof URLSearchParams;
  const response = await fetch(ISSUER + path, {
    method: 'POST',
    headers: {
      authorization: `Basic ${btoa(`${CLIENT_ID}:${CLIENT_SECRET}`)}`,
      'content-type': isForm ? 'application/x-www-form-urlencoded' : 'application/json',
    },
    body: isForm ? body : JSON.stringify(body),
  });
  const answer = await response.json();
  if (!response.ok) throw failure(response.status, answer.error_description);
  return answer;
}

async function requireScope(request, scope) {
  const token = request.headers.authorization?.replace(/^Bearer /, '') ?? '';
  const checks = { issuer: ISSUER, audience: API, typ: 'at+jwt', algorithms: ['RS256'] };
  const { payload } = await jwtVerify(token, keys, checks).catch(() => {
    throw failure(401, 'Sign in first.');
  });
  if (!payload.scope?.split(' ').includes(scope)) throw failure(403, `Your groups do not give you ${scope}.`);
}

function failure(status, message) {
  return Object.assign(new Error(message), { status });
}

async function readJson(request) {
  if (request.method !== 'POST') return {};
  if (!(Number(request.headers['content-length']) <= MAX_BODY_BYTES)) throw failure(413, 'That is too long.');
  try {
    return Object(JSON.parse(Buffer.concat(await request.toArray())));
  } catch {
    throw failure(400, 'Send JSON.');
  }
}

const FILES = {
  '/': ['index.html', 'text/html'],
  '/app.js': ['app.js', 'text/javascript'],
  '/style.css': ['style.css', 'text/css'],
};

createServer(async (request, response) => {
  const send = (status, type, body) =>
    response.writeHead(status, { 'content-type': `${type}; charset=utf-8` }).end(body);
  try {
    const [file, type] = FILES[request.url] ?? [];
    if (file) return send(200, type, readFileSync(new URL(`public/${file}`, import.meta.url)));
    const route = ROUTES[`${request.method} ${request.url}`];
    if (!route) throw failure(404, 'There is nothing here.');
    send(200, 'application/json', JSON.stringify(await route(await readJson(request), request)));
  } catch (error) {
    if (!error.status) console.error(error);
    send(
      error.status ?? 500,
      'application/json',
      JSON.stringify({ error: error.status ? error.message : 'That failed.' }),
    );
  }
}).listen(PORT, '127.0.0.1', () => console.log(`Open http://${DOMAIN}`));
