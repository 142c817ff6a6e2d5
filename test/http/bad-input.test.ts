import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

import { ENDPOINTS } from '../../src/platform/http/endpoints.ts';
import { REDIRECT_URI } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const SEED = 4361;
const RUNS = Number(process.env.FUZZ_RUNS ?? 8);

const FIELDS =
  `wallet address chainId message signature proof nonce signatures openIdToken walletId shareEmail email code
  domain uri statement notBefore expirationTime resources client_id client_secret client_assertion client_assertion_type
  redirect_uri response_type response_mode scope state prompt max_age login_hint id_token_hint request request_uri resource
  code_challenge code_challenge_method code_verifier grant_type refresh_token device_code token subject_token
  subject_token_type post_logout_redirect_uri xsrf user_code name redirectUris redirect_uris jwks groups group rules query
  after limit __proto__ constructor`.split(/\s+/);

let provider;
let app;
beforeAll(async () => {
  provider = await startProvider({ rateLimit: { enabled: false }, registration: { enabled: true } }, { demo: true });
  app = await provider.addApp({ directSignIn: true, web3Token: true, deviceFlow: true });
});
afterAll(() => provider.close());

const text = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 40 }),
  fc.constantFrom(
    '',
    '\0',
    '\ud800',
    '%',
    '../',
    'a.b.c',
    'e30.e30.',
    '0x',
    '-1',
    '1e999',
    'x'.repeat(3000),
    '{"a":1}',
  ),
  fc.constantFrom('ethereum', 'flow', 'solana', 'code', 'openid', 'none', REDIRECT_URI, ethereumWallet().address),
);
const value = fc.oneof(text, fc.jsonValue({ maxDepth: 2 }));
const fieldsOf = (member) => fc.array(fc.tuple(fc.constantFrom(...FIELDS), member), { maxLength: 5 });
const encode = (fields) => `${new URLSearchParams(fields)}`;

function expectNoFault(answer, sent) {
  const fault = provider.logs.findLast(({ level }) => level === 'error');
  expect(answer.status, `${answer.url} ${JSON.stringify(sent)} ${fault?.stack}`).toSatisfy(
    (status) => status < 500 || status === 503,
  );
  // A POST to /authorize is sent on to its GET with whatever fields it had.
  if (answer.location?.origin !== provider.issuer) expect(answer.location?.searchParams.get('code')).toBeFalsy();
  expect(answer.body?.access_token ?? answer.body?.id_token).toBeUndefined();
}

describe('malformed input', () => {
  it('gets no 500 and no sign-in from any of our routes, with or without credentials', async () => {
    const tokens = provider.services.adminTokens;
    const bearer = async (kind) => `Bearer ${(await tokens.create({ kind, name: 'Test' }, 'test')).secret}`;
    const [admin, registration] = [await bearer('api'), await bearer('registration')];
    const credentialsFor = (path) =>
      path.startsWith('/admin')
        ? admin
        : path.startsWith('/register')
          ? registration
          : `Basic ${btoa(`${app.id}:${app.secret}`)}`;
    const routes = (await provider.routes()).flatMap(({ path, methods }) =>
      methods.filter((method) => method !== 'HEAD').map((method) => ({ method, path })),
    );
    expect(routes.length).toBeGreaterThan(30);

    for (const [index, { method, path }] of routes.entries()) {
      const { visitor, page } = await app.begin();
      const request = fc.tuple(fieldsOf(value), text, fc.constantFrom('json', 'json', 'form', 'raw'), fc.boolean());
      await Promise.all(
        fc.sample(request, { seed: SEED + index, numRuns: RUNS }).map(async ([fields, word, type, isKnown]) => {
          const query = encode(
            fields.map(([name, sent]) => [name, typeof sent === 'string' ? sent : JSON.stringify(sent)]),
          );
          const segment = encode([['', word]]).slice(1);
          const url = path.replace(':uid', page.url.pathname.split('/').pop()).replace(/:\w+/g, () => segment);
          const body = { json: JSON.stringify(Object.fromEntries(fields)), form: query, raw: word }[type];
          const headers = {
            'content-type': type === 'form' ? 'application/x-www-form-urlencoded' : 'application/json',
            ...(isKnown && { authorization: credentialsFor(path) }),
          };
          const init = { method, headers, body: method === 'GET' ? undefined : body };
          expectNoFault(await visitor.request(`${url}?${query}`, init), init);
        }),
      );
    }
  });

  it.each([
    ['GET', ENDPOINTS.authorization, { redirect_uri: REDIRECT_URI, response_type: 'code', scope: 'openid' }],
    ['GET', `${ENDPOINTS.authorization}/any`, {}],
    ['GET', ENDPOINTS.end_session, {}],
    ['POST', `${ENDPOINTS.end_session}/confirm`, {}],
    ['GET', ENDPOINTS.code_verification, {}],
    ['POST', ENDPOINTS.code_verification, {}],
    ['GET', `${ENDPOINTS.code_verification}/any`, {}],
    ['POST', ENDPOINTS.userinfo, { access_token: 'x' }],
    ['POST', ENDPOINTS.revocation, { token: 'x' }],
    ['POST', ENDPOINTS.introspection, { token: 'x' }],
    ['POST', ENDPOINTS.device_authorization, { scope: 'openid' }],
    [
      'POST',
      ENDPOINTS.pushed_authorization_request,
      { redirect_uri: REDIRECT_URI, response_type: 'code', scope: 'openid' },
    ],
    ['POST', ENDPOINTS.token, { grant_type: 'authorization_code', code: 'x', redirect_uri: REDIRECT_URI }],
    ['POST', ENDPOINTS.token, { grant_type: 'refresh_token', refresh_token: 'x' }],
    ['POST', ENDPOINTS.token, { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code: 'x' }],
    ['POST', ENDPOINTS.token, { grant_type: 'urn:wallet-sso:grant-type:wallet-proof', wallet: 'flow', proof: '{}' }],
    ['POST', ENDPOINTS.token, { grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange', subject_token: 'x' }],
  ])('gets none from %s %s %o', async (method, path, usual) => {
    await Promise.all(
      fc
        .sample(fc.tuple(fieldsOf(text), fc.boolean()), { seed: SEED, numRuns: RUNS * 4 })
        .map(async ([fields, repeat]) => {
          const own = { client_id: app.id, client_secret: app.secret, ...usual };
          const form = encode(repeat ? [...Object.entries(own), ...fields] : { ...own, ...Object.fromEntries(fields) });
          const init = { method, body: new URLSearchParams(form) };
          const visitor = provider.visitor();
          expectNoFault(
            await (method === 'GET' ? visitor.request(`${path}?${form}`) : visitor.request(path, init)),
            form,
          );
        }),
    );
  });

  it.each([
    ['Ethereum', ethereumWallet()],
    ['Solana', solanaWallet()],
  ])('in one place of a good %s proof signs nobody in', async (_name, wallet) => {
    const attempt = await app.begin();
    const proof = await attempt.prove(wallet);
    const edit = fc.tuple(
      fc.constantFrom('message', 'signature'),
      fc.nat(),
      fc.string({ unit: 'binary', maxLength: 2 }),
    );
    for (const [field, position, put] of fc.sample(edit, { seed: SEED, numRuns: RUNS * 5 })) {
      const at = position % proof[field].length;
      const edited = proof[field].slice(0, at) + put + proof[field].slice(at + 1);
      if (edited.toLowerCase() === proof[field].toLowerCase()) continue;
      expect([400, 401]).toContain((await attempt.call('verify', { ...proof, [field]: edited })).status);
    }
    expect((await attempt.call('verify', proof)).status).toBe(200);
  });
});
