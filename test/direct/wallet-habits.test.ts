import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { parseSignature, serializeCompactSignature, signatureToCompactSignature } from 'viem';
import { createSiweMessage } from 'viem/siwe';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { addDirectApp, DOMAIN, refusal } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

let provider, app;
beforeAll(async () => {
  provider = await startProvider();
  app = await addDirectApp(provider, { web3Token: true });
});
afterAll(() => provider.close());

const web3Token = createRequire(import.meta.url)('web3-token-1.0');
const alice = ethereumWallet();
const compact = (signature) => serializeCompactSignature(signatureToCompactSignature(parseSignature(signature)));

function signedRequest(claims = {}) {
  const exp = Math.floor(Date.now() / 1000) + 120;
  const message = JSON.stringify({ aud: app.id, exp, nonce: randomUUID(), ...claims });
  return { address: alice.address, message, signature: alice.sign(message) };
}

describe.each([
  ['first', compact, String],
  ['second', String, compact],
])('a proof works once, with its 64-byte form sent %s', (_, first, second) => {
  it('as the answer to a challenge', async () => {
    const proof = await app.prove(alice);
    expect((await app.redeem({ ...proof, signature: first(proof.signature) })).status).toBe(200);
    expect((await app.redeem({ ...proof, signature: second(proof.signature) })).body.error).toBe('invalid_grant');
  });

  it('as a Web3Token', async () => {
    const token = await web3Token.sign(alice.sign, { domain: DOMAIN, request_id: randomUUID() });
    const { body, signature } = JSON.parse(atob(token));
    const exchange = (form) => app.exchange(btoa(JSON.stringify({ body, signature: form(signature) })));
    expect((await exchange(first)).status).toBe(200);
    expect((await exchange(second)).body.reason).toBe('proof_used');
  });

  it('as a signed request', async () => {
    const request = signedRequest();
    const verify = (form) => app.verifyRequest({ ...request, signature: form(request.signature) });
    expect((await verify(first)).status).toBe(200);
    expect((await verify(second)).body.error).toBe('proof_used');
  });
});

describe('a Not Before that is 20 seconds ahead', () => {
  const soon = () => new Date(Date.now() + 20_000);

  async function redeemOwnMessage(notBefore, terms = {}) {
    const { nonce } = (await app.challenge({ wallet: 'ethereum', ...terms })).body;
    const fields = { domain: DOMAIN, uri: `https://${DOMAIN}`, address: alice.address, chainId: 1, nonce, notBefore };
    const message = createSiweMessage({ ...fields, version: '1' });
    return app.redeem({ wallet: 'ethereum', message, signature: alice.sign(message) });
  }

  it("is put down to the device's clock in an app's own message", async () => {
    expect((await redeemOwnMessage(soon())).status).toBe(200);
  });

  it('is waited for where the challenge set it', async () => {
    const notBefore = soon();
    expect(await redeemOwnMessage(notBefore, { notBefore })).toMatchObject(refusal('message_not_yet_valid'));
  });

  it('is put down to the clock in a Web3Token and a signed request', async () => {
    const times = { not_before: soon(), expiration_time: new Date(Date.now() + 60_000) };
    expect((await app.exchange(await web3Token.sign(alice.sign, { domain: DOMAIN, ...times }))).status).toBe(200);
    expect((await app.verifyRequest(signedRequest({ nbf: Math.floor(soon() / 1000) }))).status).toBe(200);
  });
});
