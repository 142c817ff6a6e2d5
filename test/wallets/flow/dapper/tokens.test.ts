import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { DapperTokens } from '../../../../src/domain/wallets/flow/dapper/tokens.ts';
import { MINUTE } from '../../../../src/lib/clock.ts';
import { dapperIssuer } from '../../../support/dapper.ts';

const NOW = Date.UTC(2030, 0, 1);
const SECONDS = NOW / 1000;
const expected = { address: '0x01cf0e2f2f715450', appIdentifier: 'My App' };
const alice = { email: 'Alice@Example.com', preferred_username: 'alice_23' };
const dapper = await dapperIssuer();
const forger = await dapperIssuer({ appKey: dapper.appKey });

const tokensWith = (options = {}) =>
  new DapperTokens({
    privateKeyPem: dapper.appKey.privateKeyPem,
    signingKeyThumbprints: [dapper.thumbprint],
    trustUnpinnedUsername: false,
    clock: () => NOW,
    ...options,
  });
const attest = async (token, options = {}) => tokensWith(options).attest(await token, expected);
const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const refused = (problem) => ({ trusted: false, digest: expect.any(String), problem: expect.stringMatching(problem) });

describe('a token from a pinned key', () => {
  it('gives the email and the username', async () => {
    expect(await attest(dapper.token(alice))).toEqual({
      trusted: true,
      email: 'alice@example.com',
      profile: { name: 'alice_23', username: 'alice_23' },
      digest: expect.stringMatching(/^[\w-]{43}$/),
    });
  });

  it.each([
    [{ email: 'a@example.com' }, { email: 'a@example.com' }],
    [{ preferred_username: '0xAlice' }, { profile: { name: '0xAlice', username: '0xAlice' } }],
    [{}, {}],
  ])('gives only what was shared: %j', async (claims, released) => {
    expect(await attest(dapper.token(claims))).toEqual({ trusted: true, digest: expect.any(String), ...released });
  });

  it.each([
    ['RSA-OAEP', 'A128GCM'],
    ['RSA-OAEP', 'A128CBC-HS256'],
    ['RSA-OAEP-256', 'A256GCM'],
    ['RSA-OAEP-256', 'A256CBC-HS512'],
  ])('is decrypted from %s with %s', async (alg, enc) => {
    expect((await attest(dapper.encrypt(await dapper.sign(alice), { alg, enc }))).trusted).toBe(true);
  });

  it.each(['RS256', 'PS256'])('is verified with %s', async (alg) => {
    const issuer = await dapperIssuer({ appKey: dapper.appKey, alg });
    expect((await attest(issuer.token(alice), { signingKeyThumbprints: [issuer.thumbprint] })).trusted).toBe(true);
  });

  it.each([
    { exp: SECONDS + 60, nbf: SECONDS, iat: SECONDS + 30 },
    { aud: 'My App' },
    { aud: ['Other', 'My App'] },
    { sub: 'auth0|5f7c8ec7c33c6c004bbafe82' },
    { sub: '01CF0E2F2F715450' },
    { addr: '0x1cf0e2f2f715450' },
    { wallets: ['0x179b6b1cb6755e31', 'flow:mainnet:0x01cf0e2f2f715450'] },
  ])('is trusted with %j', async (claims) => {
    expect((await attest(dapper.token({ ...alice, ...claims }))).trusted).toBe(true);
  });

  it.each([
    [{ exp: SECONDS - 60 }, /expired/],
    [{ exp: 'never' }, /not a number/],
    [{ exp: null }, /not a number/],
    [{ nbf: SECONDS + 61 }, /not valid yet/],
    [{ iat: SECONDS + 61 }, /not valid yet/],
    [{ aud: 'My App 2' }, /audience "My App 2"/],
    [{ aud: [] }, /audience/],
    [{ sub: '0x179b6b1cb6755e31' }, /another address/],
    [{ flow_address: '179b6b1cb6755e31' }, /another address/],
    [{ address: { formatted: '0x179b6b1cb6755e31' } }, /another address/],
    [{ sub: expected.address, addr: '0x179b6b1cb6755e31' }, /another address/],
  ])('gives nothing with %j', async (claims, problem) => {
    const token = dapper.token({ ...alice, ...claims });
    expect(await attest(token, { trustUnpinnedUsername: true })).toEqual(refused(problem));
  });

  it.each([
    { email_verified: false },
    { email_verified: 'false' },
    { email: 'a@wallet.invalid' },
    { email: ['a@b.c'] },
  ])('gives no email with %j, and says why', async (claims) => {
    expect(await attest(dapper.token({ ...alice, ...claims }))).toMatchObject({
      email: undefined,
      profile: { name: 'alice_23' },
      problem: expect.stringMatching(/unverified or unusable/),
    });
  });

  it.each([
    '0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266',
    '0x179b6b1cb6755e31',
    '179b6b1cb6755e31',
    'Ox179b6blcb6755e31',
    '0xf39F__2266',
    '0x12…34',
    '9WzDXwBbmkg8ZTbNMqUxvQRAyrZzDsGYdLVL9zYtAWWM',
    'flow:mainnet:0x179b6b1cb6755e31',
    'vitalik.eth',
    'vitalik。eth',
    'vitalikꓸeth',
    'example.com',
    'alice\n',
  ])('gives no name for %j, which could pass for an address or an ENS name', async (name) => {
    expect(await attest(dapper.token({ ...alice, preferred_username: name }))).toMatchObject({
      email: 'alice@example.com',
      profile: undefined,
      problem: expect.stringMatching(/could pass for/),
    });
  });
});

describe('a token from any other key', () => {
  it('is not trusted for the key that it embeds, and only suggests its email', async () => {
    expect(await attest(forger.token(alice))).toEqual({ ...refused(forger.thumbprint), email: 'alice@example.com' });
  });

  it('gives its username where the operator opted in, and stays untrusted', async () => {
    const attestation = await attest(forger.token(alice), { trustUnpinnedUsername: true });
    expect(attestation).toMatchObject({ trusted: false, profile: { username: 'alice_23' } });
  });

  it('is not trusted for embedding the pinned key', async () => {
    const jws = await forger.sign(alice, { embedKey: false, fields: { jwk: dapper.jwk } });
    const attestation = await attest(forger.encrypt(jws), { trustUnpinnedUsername: true });
    expect(attestation).toMatchObject({ ...refused(/signature/), profile: undefined });
  });

  it('is not trusted for naming the pinned key as its kid', async () => {
    const jws = await forger.sign(alice, { fields: { kid: dapper.thumbprint } });
    expect((await attest(forger.encrypt(jws), { jwks: { keys: [dapper.jwk] } })).trusted).toBe(false);
  });

  it('is not trusted after its claims were edited', async () => {
    const [header, , signature] = (await dapper.sign(alice)).split('.');
    const edited = [header, encode({ email: 'boss@example.com' }), signature].join('.');
    expect(await attest(dapper.encrypt(edited))).toMatchObject(refused(/signature/));
  });
});

describe('a token that cannot be read', () => {
  const unsigned = (header) => dapper.encrypt(`${encode(header)}.${encode(alice)}.`);
  const withHeader = async (header) => (await dapper.token(alice)).replace(/^[^.]+/, encode(header));

  it.each([
    ['is not encrypted', () => dapper.sign(alice), /JWE is malformed/],
    ['is not signed', () => dapper.encrypt(JSON.stringify(alice)), /JWS is malformed/],
    ['uses none', () => unsigned({ alg: 'none' }), /algorithm "none"/],
    ['uses HS256', () => unsigned({ alg: 'HS256' }), /algorithm "HS256"/],
    ['has critical extensions', () => unsigned({ alg: 'ES256K', crit: ['b64'], b64: false }), /critical/],
    ['uses RSA1_5', () => withHeader({ alg: 'RSA1_5', enc: 'A256GCM' }), /algorithm "RSA1_5"/],
    ['uses an unknown cipher', () => withHeader({ alg: 'RSA-OAEP', enc: 'A256CTR\u2028' }), /algorithm "A256CTR\?"/],
    ['is compressed', async () => dapper.encrypt(await dapper.sign(alice), { zip: true }), /compressed/],
    ['is oversized', () => dapper.token({ ...alice, padding: 'x'.repeat(16_384) }), /longer than/],
    ['holds a list', () => dapper.token([alice]), /JSON object/],
    ['is for another app', async () => (await dapperIssuer()).token(alice), /cannot be decrypted/],
  ])('gives nothing, and no digest, when it %s', async (_, make, problem) => {
    expect(await attest(make(), { trustUnpinnedUsername: true })).toEqual({ ...refused(problem), digest: '' });
  });

  it('never throws, whatever its parts are', async () => {
    const tokens = tokensWith();
    const parts = (await dapper.token(alice)).split('.');
    const anyPart = fc.oneof(fc.string(), fc.jsonValue().map(encode));
    await fc.assert(
      fc.asyncProperty(fc.nat(4), anyPart, async (index, part) => {
        expect(await tokens.attest(parts.with(index, part).join('.'), expected)).toEqual(refused(/^The Dapper token/));
      }),
      { seed: 1, numRuns: 100 },
    );
  });
});

describe('the digest', () => {
  const digestOf = async (token) => (await attest(token)).digest;

  it('survives another encryption, and the other spelling of an ECDSA signature', async () => {
    const P256_ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
    const jws = await dapper.sign(alice);
    const [header, payload, signature] = jws.split('.');
    const hex = Buffer.from(signature, 'base64url').toString('hex');
    const negated = hex.slice(0, 64) + (P256_ORDER - BigInt(`0x${hex.slice(64)}`)).toString(16).padStart(64, '0');
    const respelled = [header, payload, Buffer.from(negated, 'hex').toString('base64url')].join('.');

    expect(await attest(dapper.encrypt(respelled, { enc: 'A128CBC-HS256' }))).toMatchObject({
      trusted: true,
      digest: await digestOf(dapper.encrypt(jws)),
    });
  });

  it("differs for other claims, and for a forger's copy of the same", async () => {
    const tokens = [dapper.token(alice), dapper.token({ email: 'bob@example.com' }), forger.token(alice)];
    expect(new Set(await Promise.all(tokens.map(digestOf))).size).toBe(3);
  });
});

describe('a JWKS', () => {
  const unpinned = { signingKeyThumbprints: [] };

  async function serveKeys(keys) {
    const state = { keys, status: 200, requests: 0, url: '' };
    const server = createServer((_, response) => {
      state.requests++;
      response.writeHead(state.status, { connection: 'close' }).end(JSON.stringify({ keys: state.keys }));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    state.url = `http://127.0.0.1:${server.address().port}/jwks`;
    return state;
  }

  it.each([true, false])('trusts its keys, embedded (%s) or not, past keys that it cannot use', async (embedKey) => {
    const token = dapper.encrypt(await dapper.sign(alice, { embedKey }));
    const keys = [{ kty: 'oct', k: 'AA' }, forger.jwk, dapper.jwk];
    expect((await attest(token, { ...unpinned, jwks: { keys } })).trusted).toBe(true);
  });

  it('does not trust a key that is there for encryption', async () => {
    const jwks = { keys: [{ ...dapper.jwk, use: 'enc' }] };
    expect((await attest(dapper.token(alice), { ...unpinned, jwks })).trusted).toBe(false);
  });

  it('is fetched once in five minutes, and then forgets a withdrawn key', async () => {
    let now = NOW;
    const remote = await serveKeys([dapper.jwk]);
    const tokens = tokensWith({ ...unpinned, jwksUrl: remote.url, clock: () => now });
    const trusts = async (issuer) => (await tokens.attest(await issuer.token(alice), expected)).trusted;
    expect(await Promise.all([dapper, forger, dapper].map(trusts))).toEqual([true, false, true]);
    expect(remote.requests).toBe(1);

    remote.keys = [];
    now += 5 * MINUTE;
    expect(await trusts(dapper)).toBe(false);
  });

  it('trusts nothing while its URL fails, says so, and recovers', async () => {
    let now = NOW;
    const remote = await serveKeys([dapper.jwk]);
    const tokens = tokensWith({ ...unpinned, jwksUrl: remote.url, clock: () => now });
    const token = await dapper.token(alice);
    remote.status = 500;
    expect(await tokens.attest(token, expected)).toMatchObject(refused(/jwksUrl cannot be fetched/));
    expect((await tokens.checkHealth()).ok).toBe(false);

    remote.status = 200;
    now += MINUTE;
    expect((await tokens.attest(token, expected)).trusted).toBe(true);
  });

  it('is never taken from a link in the token', async () => {
    const remote = await serveKeys([forger.jwk]);
    const jws = await forger.sign(alice, { embedKey: false, fields: { jku: remote.url } });
    expect((await attest(forger.encrypt(jws))).trusted).toBe(false);
    expect(remote.requests).toBe(0);
  });
});

describe("the app's key", () => {
  const pem = (key, options = {}) => key.export({ format: 'pem', type: 'pkcs8', ...options });
  const rsa = createPrivateKey(dapper.appKey.privateKeyPem);

  it('may be PKCS#1', async () => {
    expect((await attest(dapper.token(alice), { privateKeyPem: pem(rsa, { type: 'pkcs1' }) })).trusted).toBe(true);
  });

  it.each([
    [/no key in PEM/, 'hello'],
    [/a public key/, dapper.appKey.publicKeyPem],
    [/passphrase/, pem(rsa, { cipher: 'aes-256-cbc', passphrase: 'secret' })],
    [/2048 bits/, pem(generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey)],
    [/secp256k1/, pem(generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey)],
  ])('is refused with a message like %s', (message, privateKeyPem) => {
    expect(() => tokensWith({ privateKeyPem })).toThrow(
      expect.objectContaining({ code: 'invalid_settings', message: expect.stringMatching(message) }),
    );
  });
});

describe('for the operator', () => {
  it('shows the headers, the claim names and the thumbprint to pin, but no value', async () => {
    const inspection = await tokensWith({ signingKeyThumbprints: [] }).inspect(`${await dapper.token(alice)}\n`);
    expect(inspection).toMatchObject({
      encryptionHeader: { alg: 'RSA-OAEP', enc: 'A256GCM' },
      signatureHeader: { alg: 'ES256' },
      claimNames: ['email', 'preferred_username'],
      thumbprint: dapper.thumbprint,
      trusted: false,
    });
    expect(JSON.stringify(inspection)).not.toMatch(/alice/i);
  });

  it('is unhealthy until a key is pinned', async () => {
    expect(await tokensWith({ signingKeyThumbprints: [] }).checkHealth()).toMatchObject({ ok: false });
    expect(await tokensWith().checkHealth()).toMatchObject({ ok: true });
  });
});
