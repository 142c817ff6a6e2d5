// What one would wire by hand: stock oidc-provider and viem, state in a Map, no logs. It has the same routes as ours.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import Provider from 'oidc-provider';
import { verifyMessage } from 'viem';
import { createSiweMessage, generateSiweNonce, parseSiweMessage } from 'viem/siwe';

const { port, client, jwk } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const issuer = `http://127.0.0.1:${port}`;
const state = new Map();

const adapter = (model) => ({
  async upsert(id, payload) {
    state.set(`${model}:${id}`, payload);
    if (model === 'Session') state.set(`uid:${payload.uid}`, payload);
  },
  find: async (id) => state.get(`${model}:${id}`),
  findByUid: async (uid) => state.get(`uid:${uid}`),
  async consume(id) {
    state.get(`${model}:${id}`).consumed = Math.floor(Date.now() / 1000);
  },
  async destroy(id) {
    state.delete(`${model}:${id}`);
  },
});

const provider = new Provider(issuer, {
  adapter,
  clients: [{ client_id: client.id, client_secret: client.secret, redirect_uris: client.redirectUris }],
  jwks: { keys: [jwk] },
  cookies: { keys: [client.secret] },
  routes: { authorization: '/authorize', userinfo: '/userinfo' },
  features: { devInteractions: { enabled: false } },
  claims: { openid: ['sub', 'wallet_address'], profile: ['preferred_username', 'name'], email: ['email'] },
  conformIdTokenClaims: false,
  ttl: { AccessToken: 3600, IdToken: 3600, Interaction: 3600, Session: 86_400, Grant: 86_400 },
  findAccount(_ctx, sub) {
    const address = sub.split(':')[2];
    const claims = { sub, wallet_address: address, preferred_username: address, name: address };
    return { accountId: sub, claims: () => ({ ...claims, email: `${address.toLowerCase()}@wallet.invalid` }) };
  },
});

provider.use(async (ctx, next) => {
  if (!ctx.path.startsWith('/interaction/')) return next();
  const { uid, params } = await provider.interactionDetails(ctx.req, ctx.res);

  if (ctx.path.endsWith('/challenge')) {
    const { address, chainId } = await json(ctx.req);
    const fields = { domain: `127.0.0.1:${port}`, uri: issuer, version: '1', nonce: generateSiweNonce() };
    const message = createSiweMessage({ ...fields, address, chainId, statement: 'Sign in.' });
    state.set(`message:${uid}`, message);
    ctx.body = { message };
  } else if (ctx.path.endsWith('/verify')) {
    const { message, signature } = await json(ctx.req);
    const { address } = parseSiweMessage(message);
    ctx.assert(state.get(`message:${uid}`) === message && (await verifyMessage({ address, message, signature })), 401);
    state.delete(`message:${uid}`);
    const accountId = `eip155:1:${address}`;
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    ctx.body = { redirectTo: await provider.interactionResult(ctx.req, ctx.res, result) };
  } else {
    ctx.body = '<!doctype html><title>Sign in</title><button>Sign in with your wallet</button>';
  }
});

createServer(provider.callback()).listen(port, '127.0.0.1');
