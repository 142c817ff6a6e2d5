import { detectSIWE, isValidSIWEOrigin } from '@metamask/controller-utils';
import { describe, expect, it } from 'vitest';
import { ETHEREUM } from '../../../src/domain/wallets/ethereum/message.ts';
import { formatIn } from '../../../src/domain/wallets/message/grammar.ts';
import { ethereumVerifier, NOW, TERMS } from '../../support/ethereum-verifier.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { down, hang, rpcServer } from '../../support/rpc-server.ts';

const alice = ethereumWallet('0xac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80');
const ALICE = { id: alice.id, kind: 'ethereum', address: alice.address };
const minutes = (count) => new Date(NOW + count * 60_000).toISOString();
const { verifier, challenge, verify, signIn } = ethereumVerifier();

describe('a challenge', () => {
  it('holds the exact text to sign, with the address checksummed', () => {
    const terms = { notBefore: NOW, resources: ['https://id.example.com/terms'] };
    const { message, nonce } = challenge({ address: alice.address.toLowerCase(), chainId: '0x89' }, terms);
    expect(message).toBe(`id.example.com wants you to sign in with your Ethereum account:
0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266

Sign in to Blog.

URI: https://id.example.com
Version: 1
Chain ID: 137
Nonce: ${nonce}
Issued At: 2030-01-31T12:00:00.000Z
Expiration Time: 2030-01-31T12:10:00.000Z
Not Before: 2030-01-31T12:00:00.000Z
Resources:
- https://id.example.com/terms`);
    expect(nonce).toMatch(/^[0-9a-f]{32}$/);
    expect(challenge({}).nonce).not.toBe(nonce);
  });

  it.each(['http://localhost:4361', 'http://127.0.0.1:4361', 'http://[::1]:4361', 'https://auth:8443'])(
    'is a sign-in from %s in the eyes of MetaMask',
    async (origin) => {
      const issued = challenge({ address: alice.address }, { domain: new URL(origin).host, uri: origin });
      const siwe = detectSIWE({ data: Buffer.from(issued.message).toString('hex') });
      expect(siwe.parsedMessage?.domain).toBe(new URL(origin).host);
      expect(isValidSIWEOrigin({ origin, siwe })).toBe(true);
      expect(await verify(issued, issued.message, alice.sign(issued.message))).toEqual(ALICE);
    },
  );

  it.each([
    [{ address: '0x1234' }, {}, 'invalid_address'],
    [{ address: '' }, {}, 'invalid_address'],
    [{ chainId: 0 }, {}, 'invalid_request'],
    [{ chainId: '1\nNonce: 12345678' }, {}, 'invalid_request'],
    [{}, { statement: 'Café' }, 'invalid_statement'],
    [{}, { domain: 'a.example/path' }, 'invalid_request'],
    [{}, { uri: 'https://a.example/\nVersion: 1' }, 'invalid_request'],
    [{}, { resources: ['urn:a\n- urn:b'] }, 'invalid_request'],
    [{ address: alice.address }, { resources: Array(5000).fill('urn:a') }, 'invalid_request'],
  ])('is refused for bad input %#', (request, terms, code) => {
    expect(() => challenge(request, terms)).toThrow(expect.objectContaining({ code }));
  });
});

describe('a plain key', () => {
  it('is the same person on every network, and calls no RPC', async () => {
    const rpc = await rpcServer(hang);
    const { signIn } = ethereumVerifier({ 1: rpc.url });
    expect(await signIn({ ...alice, chainId: 1 })).toEqual(ALICE);
    expect(await signIn({ ...alice, chainId: 137 }, { contractChains: [] })).toEqual(ALICE);
    expect(rpc.calls).toEqual([]);
  });

  it('may end its signature in 00 or 01, as a Ledger does', async () => {
    const endings = new Set();
    const sign = (message) => {
      const signature = alice.sign(message);
      const v = signature.endsWith('1b') ? '00' : '01';
      endings.add(v);
      return signature.slice(0, -2) + v;
    };
    while (endings.size < 2) expect(await signIn({ ...alice, sign })).toEqual(ALICE);
  });

  it("is refused with another key's signature", async () => {
    await expect(signIn({ ...alice, sign: ethereumWallet().sign })).rejects.toMatchObject({
      code: 'invalid_signature',
      status: 401,
    });
  });

  it('is refused when it signs anything but the issued bytes', async () => {
    const issued = challenge({ address: alice.address });
    const edited = issued.message.replace('12:10:00.000Z', '12:10:00Z');
    await expect(verify(issued, edited, alice.sign(edited))).rejects.toMatchObject({ code: 'message_mismatch' });
  });

  it("cannot answer another kind of wallet's challenge", async () => {
    const issued = challenge({ address: alice.address });
    await expect(
      verify({ ...issued, kind: 'flow', message: undefined }, issued.message, alice.sign(issued.message)),
    ).rejects.toMatchObject({ code: 'message_mismatch' });
  });

  it('waits for the Not Before of an issued message', async () => {
    await expect(signIn(alice, { notBefore: NOW + 1 })).rejects.toMatchObject({ code: 'message_not_yet_valid' });
  });

  it.each(['', 'abcd', '0x123', '0xzz', `0x${'00'.repeat(20_000)}`])(
    'cannot send malformed signature %#',
    async (text) => {
      await expect(signIn({ ...alice, sign: () => text })).rejects.toMatchObject({ code: 'malformed_signature' });
    },
  );
});

describe('a message that the app wrote', () => {
  const OPEN = { uri: undefined, statement: undefined };
  function send(fields, terms = {}, request = {}) {
    const issued = challenge(request, { ...OPEN, ...terms });
    expect(issued.message).toBeUndefined();
    const { domain, uri } = TERMS;
    const usual = { domain, uri, address: alice.address, chainId: 10, nonce: issued.nonce, issuedAt: minutes(0) };
    const message = formatIn(ETHEREUM, { ...usual, ...fields });
    return verify(issued, message, alice.sign(message));
  }

  it.each([
    [{}, {}],
    [{ scheme: 'https', statement: 'Hello', uri: 'https://id.example.com/a?b', resources: ['urn:a'] }, {}],
    [{ uri: 'https://id.example.com/' }, { uri: 'https://id.example.com' }],
    [{ domain: 'localhost:3000', uri: 'http://localhost:3000' }, { domain: 'localhost:3000' }],
    [{ issuedAt: minutes(4), notBefore: minutes(0), expirationTime: minutes(1) }, { notBefore: NOW }],
    [
      { statement: 'Hi', resources: ['urn:a'] },
      { statement: 'Hi', resources: ['urn:a'] },
    ],
  ])('passes with %j under %j', async (fields, terms) => {
    expect(await send(fields, terms)).toEqual(ALICE);
  });

  it.each([
    ['nonce', { nonce: 'someothernonce' }],
    ['domain', { domain: 'other.example' }],
    ['domain', { domain: 'other.example', uri: 'http://localhost:4361' }],
    ['domain', { domain: 'id.example.com:8443' }],
    ['domain', { domain: 'id.example.com@other.example' }],
    ['scheme', { scheme: 'http' }],
    ['URI', { uri: 'https://id.example.com.other.example' }],
    ['URI', { uri: 'https://id.example.com@other.example' }],
    ['URI', { uri: 'https://id.example.com:8443' }],
    ['URI', { uri: 'http://id.example.com' }],
    ['URI', { uri: 'urn:id.example.com' }],
    ['URI', { uri: 'https://id.example.com/b' }, { uri: 'https://id.example.com/a' }],
    ['chain ID', {}, {}, { chainId: 1 }],
    ['statement', {}, { statement: 'I accept the terms.' }],
    ['Not Before', {}, { notBefore: NOW }],
    ['resources', {}, { resources: ['urn:a'] }],
    ['resources', { resources: ['urn:a', 'urn:b'] }, { resources: ['urn:a'] }],
  ])('is refused for its %s: %j', async (field, fields, terms = {}, request = {}) => {
    await expect(send(fields, terms, request)).rejects.toMatchObject({
      code: 'message_mismatch',
      message: expect.stringContaining(`message's ${field} must`),
    });
  });

  it.each([
    [{ expirationTime: minutes(0) }, 'message_expired'],
    [{ expirationTime: 'never' }, 'malformed_message'],
    [{ notBefore: minutes(6) }, 'message_not_yet_valid'],
    [{ issuedAt: minutes(6) }, 'message_not_yet_valid'],
    [{ issuedAt: minutes(-6) }, 'message_expired'],
    [{ address: ethereumWallet().address }, 'invalid_signature'],
  ])('is refused with %j', async (fields, code) => {
    await expect(send(fields)).rejects.toMatchObject({ code });
  });
});

describe('a contract account', () => {
  const multisig = { address: alice.address, chainId: 137, sign: () => `0x${'1b'.repeat(130)}` };

  it('is told which chains work, and no other chain is asked about it', async () => {
    const rpc = await rpcServer(down);
    const { signIn } = ethereumVerifier({ 1: rpc.url, 8453: rpc.url });
    await expect(signIn(multisig, { contractChains: [8453] })).rejects.toMatchObject({
      code: 'chain_not_supported',
      message: expect.stringContaining('Switch it to Base (chain 8453).'),
      fields: { chains: [{ id: 8453, name: 'Base' }] },
    });
    await expect(signIn({ ...multisig, chainId: 1 }, { contractChains: [8453] })).rejects.toMatchObject({
      code: 'chain_not_allowed',
    });
    expect(rpc.calls).toEqual([]);
  });
});

describe('parseWallet', () => {
  it.each([alice.address, alice.address.toLowerCase(), ` ${alice.address.toUpperCase()}\n`, alice.id])(
    'reads %j as the key',
    (text) => {
      expect(verifier.parseWallet(text)).toEqual(ALICE);
    },
  );

  it('reads an id on another chain as a contract there', () => {
    expect(verifier.parseWallet(`eip155:137:${alice.address.toLowerCase()}`)).toEqual({
      ...ALICE,
      id: `eip155:137:${alice.address}`,
      contractChainId: 137,
    });
  });

  it.each(['', '0xf8d6e0586b0a20c7', 'alice.eth', `eip155:0:${alice.address}`, `flow:1:${alice.address}`])(
    'does not read %j',
    (text) => {
      expect(verifier.parseWallet(text)).toBeUndefined();
    },
  );
});
