import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { generateAppKey } from '../../src/domain/wallets/flow/dapper/app-key.ts';
import { DapperTokens } from '../../src/domain/wallets/flow/dapper/tokens.ts';
import { installed, program } from '../support/programs.ts';

const CIPHERS = ['A128GCM', 'A192GCM', 'A256GCM', 'A128CBC-HS256', 'A192CBC-HS384', 'A256CBC-HS512'];
const AGREEMENTS = ['ECDH-ES', 'ECDH-ES+A128KW', 'ECDH-ES+A192KW', 'ECDH-ES+A256KW'];
const everyHeader = (algorithms) => algorithms.flatMap((alg) => CIPHERS.map((enc) => ({ alg, enc })));

/** Makes a key pair by the commands in Dapper's docs. */
function openssl(makeKey: string, showPublicKey: string) {
  const run = (command, input = '') =>
    execFileSync(program('openssl'), command.split(' '), { input, stdio: 'pipe' }).toString();
  const privateKeyPem = run(makeKey);
  return { privateKeyPem, publicKeyPem: run(showPublicKey, privateKeyPem) };
}

function jwcrypto({ privateKeyPem, publicKeyPem }, headers) {
  const input = JSON.stringify({ publicKeyPem, headers, claims: { email: 'alice@example.com' } });
  const script = join(import.meta.dirname, '../support/jwcrypto-tokens.py');
  const made = JSON.parse(execFileSync(installed('jwcrypto/bin/python'), [script], { input }).toString());
  const reader = new DapperTokens({
    privateKeyPem,
    signingKeyThumbprints: [made.thumbprint],
    trustUnpinnedUsername: false,
    clock: Date.now,
  });
  const attest = (token) => reader.attest(token, { address: '0x01cf0e2f2f715450', appIdentifier: 'My App' });
  return { ...made, attest };
}

describe("tokens made by Python's jwcrypto", () => {
  it.each([
    ["OpenSSL's secp256k1", () => openssl('ecparam -name secp256k1 -genkey -noout', 'ec -pubout'), AGREEMENTS],
    ["keygen's secp256k1", () => generateAppKey('secp256k1'), AGREEMENTS],
    ["OpenSSL's RSA", () => openssl('genpkey -algorithm RSA', 'rsa -RSAPublicKey_out'), ['RSA-OAEP', 'RSA-OAEP-256']],
  ])('are read with %s key, in every algorithm and cipher', async (_, makeKey, algorithms) => {
    const headers = [...everyHeader(algorithms), { alg: algorithms[0], enc: 'A256GCM', apu: 'RGFwcGVy', apv: 'QXBw' }];
    const { tokens, attest } = jwcrypto(makeKey(), headers);
    for (const [index, header] of headers.entries()) {
      expect(await attest(tokens[index]), JSON.stringify(header)).toEqual({
        trusted: true,
        email: 'alice@example.com',
        digest: expect.any(String),
      });
    }
  });

  it('are refused when any part is altered or cut short', async () => {
    const { tokens, attest } = jwcrypto(generateAppKey('secp256k1'), everyHeader(AGREEMENTS.slice(0, 2)));
    const edits = [
      (bytes) => Buffer.from([(bytes[0] ?? 0) ^ 1, ...bytes.subarray(1)]),
      (bytes) => bytes.subarray(0, -4),
    ];
    for (const token of tokens) {
      const parts = token.split('.');
      const edited = parts.flatMap((part, index) =>
        edits.map((edit) => parts.with(index, edit(Buffer.from(part, 'base64url')).toString('base64url')).join('.')),
      );
      for (const other of edited.filter((text) => text !== token)) {
        expect(await attest(other)).toMatchObject({ trusted: false, digest: '' });
      }
    }
  });

  it('are not trusted when another key made the ES256K signature', async () => {
    const { signedByStranger, attest } = jwcrypto(generateAppKey('secp256k1'), [{ alg: 'ECDH-ES', enc: 'A256GCM' }]);
    expect(await attest(signedByStranger)).toMatchObject({
      trusted: false,
      problem: expect.stringMatching(/signature/),
    });
  });
});
