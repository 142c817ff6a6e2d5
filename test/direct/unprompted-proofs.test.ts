import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import fc from 'fast-check';
import { decodeJwt } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parseWeb3Token } from '../../src/domain/wallets/ethereum/web3-token.ts';
import { parseSignedJson } from '../../src/features/direct-sign-in/signed-json.ts';
import { addDirectApp, changeAccount, DOMAIN, refusal } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

// Web3Tokens and signed requests: the two proofs that answer no challenge.
let provider, app;
beforeAll(async () => {
  provider = await startProvider();
  app = await addDirectApp(provider, { web3Token: true });
});
afterAll(() => provider.close());

const require = createRequire(import.meta.url);
const alice = ethereumWallet();
const CURVE_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;

/** Other signatures of the same text by the same key. */
function reEncodings(signature) {
  const isOdd = signature.endsWith('1c');
  const highS = (CURVE_ORDER - BigInt(`0x${signature.slice(66, 130)}`)).toString(16).padStart(64, '0');
  return [
    signature,
    `0x${signature.slice(2).toUpperCase()}`,
    signature.slice(0, -2) + (isOdd ? '01' : '00'),
    signature.slice(0, 66) + highS + (isOdd ? '1b' : '1c'),
  ];
}

describe.each(['0.2', '1.0'])('a Web3Token from version %s', (version) => {
  const web3Token = require(`web3-token-${version}`);
  const make = (options = {}, wallet = alice) =>
    web3Token.sign(wallet.sign, { domain: DOMAIN, request_id: randomUUID(), ...options });
  const refused = (reason) => refusal(reason, 'invalid_request');

  it('makes an account, and is exchanged for a short-lived access token', async () => {
    const wallet = ethereumWallet();
    const { body } = await app.exchange(await make({}, wallet), { scope: 'openid profile offline_access' });
    expect(body).toEqual({
      access_token: expect.any(String),
      id_token: expect.any(String),
      issued_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      token_type: 'Bearer',
      expires_in: 900,
      scope: 'openid profile',
    });
    expect(await app.userinfo(body.access_token)).toMatchObject({ sub: wallet.id, name: wallet.address });
  });

  it('may have every option, and a statement beyond ASCII', async () => {
    const times = { not_before: new Date(Date.now() - 1000), expiration_time: new Date(Date.now() + 60_000) };
    const token = await make({ ...times, statement: 'Café', uri: `https://${DOMAIN}/a`, chain_id: 137, nonce: 1 });
    expect(decodeJwt((await app.exchange(token)).body.id_token).sub).toBe(alice.id);
  });

  it('is good once, for any app, however it is re-encoded', async () => {
    const token = await make();
    const answers = await Promise.all([app.exchange(token), app.exchange(token)]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 400]);
    const { body, signature } = JSON.parse(atob(token));
    const other = await addDirectApp(provider, { web3Token: true });
    for (const again of reEncodings(signature)) {
      const copy = btoa(JSON.stringify({ body, signature: again }, null, 1));
      expect(await other.exchange(copy)).toMatchObject(refused('proof_used'));
    }
  });

  it('needs an opt-in if it has no domain, and the error names it', async () => {
    const token = await web3Token.sign(alice.sign);
    expect((await app.exchange(token)).body.error_description).toContain('web3TokenWithoutDomain');
    const lenient = await addDirectApp(provider, { web3Token: true, web3TokenWithoutDomain: true });
    expect((await lenient.exchange(token)).status).toBe(200);
    expect(await lenient.exchange(await make({ domain: 'other.example' }))).toMatchObject(
      refused('domain_not_registered'),
    );
  });

  it.each([
    ['another domain', { domain: `${DOMAIN}.other.example` }, 'domain_not_registered'],
    ['a past expiry', { expiration_time: new Date(0) }, 'message_expired'],
    ['too long a life', { expires_in: '2d' }, 'malformed_token'],
    [
      'a Not Before to come',
      { not_before: new Date(Date.now() + 3_000_000), expiration_time: new Date(Date.now() + 3_600_000) },
      'message_not_yet_valid',
    ],
  ])('is refused with %s', async (_what, options, reason) => {
    expect(await app.exchange(await make(options))).toMatchObject(refused(reason));
  });

  it('is refused once edited, where the call says whose it should be', async () => {
    const edited = btoa(atob(await make({ statement: 'Read' })).replace('Read', 'Write'));
    expect(await app.exchange(edited, { address: alice.address })).toMatchObject(refused('invalid_signature'));
  });
});

describe('a Web3Token made by hand', () => {
  const inHours = (count) => new Date(Date.now() + count * 3_600_000).toISOString();
  const tokenOf = (body, wallet = alice) => btoa(JSON.stringify({ body, signature: wallet.sign(body) }));
  const bodyWith = (...lines) => `${DOMAIN} wants you to sign in with your Ethereum account.\n\n${lines.join('\n')}`;
  const usual = () => ['Web3 Token Version: 2', `Issued At: ${inHours(0)}`];
  const good = () => bodyWith(...usual(), `Expiration Time: ${inHours(1)}`);

  it.each([
    ['an expiry of never', bodyWith(...usual(), 'Expiration Time: never'), 'malformed_token'],
    ['no expiry', bodyWith(...usual()), 'malformed_token'],
    ['two expiries', `${good()}\nExpiration Time: ${inHours(2)}`, 'malformed_token'],
    ['an unreadable Not Before', `${good()}\nNot Before: soon`, 'malformed_token'],
    ['the body of version 0.1', 'Web3-Token-Version: 1\nExpire-Date: Tue, 01 Jan 2999 00:00:00 GMT', 'malformed_token'],
    ["another site's URI", good().replace('Web3', 'URI: https://other.example/\nWeb3'), 'domain_not_registered'],
    [
      'an Issued At to come',
      bodyWith('Web3 Token Version: 2', `Issued At: ${inHours(100)}`, `Expiration Time: ${inHours(101)}`),
      'message_not_yet_valid',
    ],
  ])('is refused with %s', async (_what, body, reason) => {
    expect((await app.exchange(tokenOf(body))).body.reason).toBe(reason);
  });

  it('is refused where it is off, under another type, or for a disabled account', async () => {
    const off = await addDirectApp(provider);
    expect((await off.exchange(tokenOf(good()))).body.error).toBe('unauthorized_client');
    expect((await app.exchange(tokenOf(good()), { subject_token_type: 'urn:other' })).body.reason).toBe(
      'invalid_request',
    );
    const wallet = ethereumWallet();
    await app.direct(wallet);
    await changeAccount(provider, wallet.id, { disabledAt: 1 });
    expect((await app.exchange(tokenOf(good(), wallet))).body.reason).toBe('account_disabled');
  });

  it('cannot be made from a sign-in message, and nor can a signed request', async () => {
    const options = { web3Token: true, web3TokenWithoutDomain: true, bareSignedRequests: true };
    const lenient = await addDirectApp(provider, options);
    const ofPage = await (await lenient.begin()).prove(alice);
    const ofApp = await lenient.prove(alice, { statement: 'Web3 Token Version: 2' });
    for (const { message, signature } of [ofPage, ofApp]) {
      expect((await lenient.exchange(tokenOf(message))).body.reason).toBe('malformed_token');
      expect((await lenient.verifyRequest({ message, signature })).body.error).toBe('malformed_message');
    }
  });

  it('fails in one way only, whatever it holds', () => {
    const token = fc.oneof(
      fc.string(),
      fc.json().map((json) => Buffer.from(json).toString('base64')),
    );
    const property = fc.property(token, (text) => {
      expect(() => parseWeb3Token(text)).toThrow(expect.objectContaining({ code: 'malformed_token' }));
    });
    fc.assert(property, { seed: 4361 });
  });
});

describe('a signed request', () => {
  const inSeconds = (count) => Math.floor(Date.now() / 1000) + count;
  const signedText = (message, wallet = alice) => ({ message, signature: wallet.sign(message) });
  const textOf = (fields = {}) =>
    JSON.stringify({ aud: app.id, exp: inSeconds(60), nonce: randomUUID(), action: 'delete', ...fields }, null, 3);
  const signed = (fields?, wallet?) => signedText(textOf(fields), wallet);
  const errorOf = async (request, own = app) => (await own.verifyRequest(request)).body.error;

  it('says who signed the exact bytes, and makes no account', async () => {
    const wallet = ethereumWallet();
    const request = signed({ note: 'Zoë 🎉' }, wallet);
    const answer = await app.verifyRequest(request);
    expect(answer.headers.get('content-type')).toContain('application/json');
    expect(answer.body).toEqual({
      sub: wallet.id,
      wallet_address: wallet.address,
      groups: [],
      payload: JSON.parse(request.message),
    });
    expect(await provider.services.accounts.find(wallet.id)).toBeUndefined();
  });

  it("gives the signer's groups, and keeps to the app's rules and an admin's ban", async () => {
    const wallet = ethereumWallet();
    const club = await addDirectApp(provider, { allowedGroups: ['staff'] });
    const request = signed({ aud: [club.id] }, wallet);
    expect(await errorOf(request, club)).toBe('group_required');
    await app.direct(wallet);
    await changeAccount(provider, wallet.id, { groups: ['staff'] });
    expect((await club.verifyRequest(request)).body.groups).toEqual(['staff']);
    await changeAccount(provider, wallet.id, { disabledAt: 1 });
    expect(await errorOf(signed({}, wallet))).toBe('account_disabled');
  });

  it("is good once, however its signature is re-encoded, and uses up nobody else's nonce", async () => {
    const request = signed({ nonce: 'one' });
    const answers = await Promise.all([app.verifyRequest(request), app.verifyRequest(request)]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 400]);
    for (const signature of reEncodings(request.signature)) {
      expect(await errorOf({ ...request, signature })).toBe('proof_used');
    }
    expect((await app.verifyRequest(signedText(request.message, ethereumWallet()))).status).toBe(200);
    expect(await errorOf(signed({ nonce: 'one', action: 'create' }))).toBe('proof_used');
  });

  it.each([
    [{ aud: undefined }, 'malformed_message'],
    [{ exp: undefined }, 'malformed_message'],
    [{ nonce: undefined }, 'malformed_message'],
    [{ exp: 'never' }, 'malformed_message'],
    [{ exp: Date.now() }, 'malformed_message'],
    [{ exp: inSeconds(-1) }, 'message_expired'],
    [{ nbf: inSeconds(3600) }, 'message_not_yet_valid'],
    [{ aud: 'another-app' }, 'message_mismatch'],
    [{ address: ethereumWallet().address }, 'invalid_signature'],
    [{ address: '0x1234' }, 'invalid_address'],
  ])('is refused for wrong field %#', async (fields, error) => {
    expect(await errorOf(signed(fields))).toBe(error);
  });

  it('is refused once edited, wherever its address is given', async () => {
    const edit = (request) => ({ ...request, message: request.message.replace('delete', 'create') });
    const address = alice.address.toLowerCase();
    expect(await errorOf({ ...edit(signed()), address })).toBe('invalid_signature');
    expect(await errorOf(edit(signed({ address })))).toBe('invalid_signature');
    expect(await errorOf({ ...signed({ address: ethereumWallet().address }), address })).toBe('message_mismatch');
    expect((await app.verifyRequest({ ...signed({ address }), address: alice.address })).status).toBe(200);
  });

  it('may be bare JSON after an opt-in, which gives up the check for replays', async () => {
    const lenient = await addDirectApp(provider, { bareSignedRequests: true });
    const request = signedText('{"address": "1 High Street"}');
    expect((await app.verifyRequest(request)).body.error_description).toContain('bareSignedRequests');
    expect((await lenient.verifyRequest(request)).body.sub).toBe(alice.id);
    expect((await lenient.verifyRequest(request)).body.sub).toBe(alice.id);
    expect(await errorOf(signed(), lenient)).toBe('message_mismatch');
  });

  it('returns an amount that JavaScript would round just as it was signed', async () => {
    const request = signedText(textOf().replace('"delete"', '1000000000000000001'));
    const credentials = { client_id: app.id, client_secret: app.secret };
    const { text } = await provider
      .visitor()
      .postJson('/api/v1/signed-requests/verify', { ...request, ...credentials });
    expect(text).toContain('1000000000000000001');
  });

  it('is checked only for a back end that has direct sign-in', async () => {
    for (const options of [{ directSignIn: false }, { public: true }]) {
      const own = await addDirectApp(provider, options);
      expect(await errorOf({ ...signed({ aud: own.id }), client_id: own.id }, own)).toBe('unauthorized_client');
    }
  });
});

describe('parseSignedJson', () => {
  it.each(['{"a":1,"a":2}', '{"a":1,"\\u0061" :2}', '{"a":[{"b":1,"b":1}]}', '{"a":{"b":"}"},"a":2}'])(
    'refuses the repeated key in %s',
    (text) => {
      expect(() => parseSignedJson(text)).toThrow('is repeated');
    },
  );

  it.each(['[]', '"text"', 'null', '{"a":1} {}', '{"a":"\ud800"}'])('refuses %j', (text) => {
    expect(() => parseSignedJson(text)).toThrow('must be a JSON object');
  });

  it('reads any object without repeats, and finds a repeat after any value', () => {
    const property = fc.property(fc.string(), fc.json(), (name, value) => {
      const member = `${JSON.stringify(name)}:${value}`;
      expect(parseSignedJson(`{${member}}`)).toEqual(JSON.parse(`{${member}}`));
      expect(() => parseSignedJson(`{${member},${member}}`)).toThrow('is repeated');
    });
    fc.assert(property, { seed: 4361 });
  });
});
