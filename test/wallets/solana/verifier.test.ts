import { createPublicKey, verify } from 'node:crypto';
import { base58 } from '@scure/base';
import { createSignInMessageText, parseSignInMessageText } from '@solana/wallet-standard-util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SolanaVerifier } from '../../../src/domain/wallets/solana/verifier.ts';
import { MINUTE } from '../../../src/lib/clock.ts';
import { SsoError } from '../../../src/lib/errors.ts';
import { solanaWallet } from '../../support/solana-wallet.ts';

const NOW = Date.UTC(2030, 0, 1);
const iso = (minutes) => new Date(NOW + minutes * MINUTE).toISOString();
const terms = {
  domain: 'id.example.com',
  uri: 'https://id.example.com',
  statement: 'Sign in to Blog.',
  appIdentifier: 'https://id.example.com',
  issuedAt: NOW,
  expiresAt: NOW + 10 * MINUTE,
};
const verifier = new SolanaVerifier(() => NOW);
const wallet = solanaWallet();
const { address } = wallet;
const signedIn = { id: wallet.id, kind: 'solana', address };

const submit = async (challenge, message = challenge.message, signature = wallet.sign(message)) =>
  verifier.readProof({ message, signature }).verify(challenge);
const failure = (code) => expect.objectContaining({ code });

describe("the server's message", () => {
  it('has exactly this text, and signs in', async () => {
    const challenge = verifier.challenge({ address }, terms);
    expect(challenge.message).toBe(`id.example.com wants you to sign in with your Solana account:
${address}

Sign in to Blog.

URI: https://id.example.com
Version: 1
Nonce: ${challenge.nonce}
Issued At: 2030-01-01T00:00:00.000Z
Expiration Time: 2030-01-01T00:10:00.000Z`);
    expect(await submit(challenge)).toEqual(signedIn);
  });

  it.each([
    {},
    { statement: undefined },
    { domain: '[::1]:4361', uri: 'http://[::1]:4361' },
    { resources: ['https://example.com/a', 'ipfs://b'], notBefore: NOW },
  ])("is read, and written again the same, by the Wallet Standard's own code: %j", async (change) => {
    const { domain, uri, statement, resources } = { ...terms, ...change };
    const challenge = verifier.challenge({ address }, { ...terms, ...change });
    const parsed = parseSignInMessageText(challenge.message);
    expect(parsed).toMatchObject({ domain, address, uri, statement, resources, nonce: challenge.nonce });
    expect(createSignInMessageText(parsed)).toBe(challenge.message);
    expect(await submit(challenge)).toEqual(signedIn);
  });

  it('is refused when it names one address and another key signs', async () => {
    const challenge = verifier.challenge({ address }, terms);
    const signature = solanaWallet().sign(challenge.message);
    await expect(submit(challenge, challenge.message, signature)).rejects.toEqual(failure('invalid_signature'));
  });

  it('is refused when edited, however well it is signed', async () => {
    const challenge = verifier.challenge({ address }, terms);
    const edited = challenge.message.replace('Blog', 'Shop');
    await expect(submit(challenge, edited)).rejects.toEqual(failure('message_mismatch'));
  });

  it('is refused once it has expired', async () => {
    const challenge = verifier.challenge({ address }, { ...terms, expiresAt: NOW });
    await expect(submit(challenge)).rejects.toEqual(failure('message_expired'));
  });

  it('is not written with a statement that could add lines', () => {
    const statement = 'Hello\n\nURI: https://other.example';
    expect(() => verifier.challenge({ address }, { ...terms, statement })).toThrow(failure('invalid_statement'));
  });

  it.each(['', '0x1234', 'z'.repeat(128), 'z'.repeat(40)])('is refused with the signature %j', async (signature) => {
    const challenge = verifier.challenge({ address }, terms);
    await expect(submit(challenge, challenge.message, signature)).rejects.toEqual(failure('malformed_signature'));
  });
});

describe("a Ledger's envelope", () => {
  const challenge = verifier.challenge({ address }, terms);
  const text = Buffer.from(challenge.message);
  const length = Buffer.from(Uint16Array.of(text.length).buffer).toString('hex');
  const keyOf = (signer) => Buffer.from(base58.decode(signer.address)).toString('hex');
  const header = (hex) => Buffer.from(`ff736f6c616e61206f6666636861696e${hex.replaceAll(' ', '')}`, 'hex');
  const padded = (host) => Buffer.from(host).toString('hex').padEnd(64, '0');
  const submitIn = (hex) => submit(challenge, challenge.message, wallet.sign(Buffer.concat([header(hex), text])));

  it.each([
    [20, `00 00 ${length}`],
    [20, `00 01 ${length}`],
    [85, `00 ${'00'.repeat(32)} 00 01 ${keyOf(wallet)} ${length}`],
    [85, `00 ${'00'.repeat(32)} 01 01 ${keyOf(wallet)} ${length}`],
    [85, `00 ${padded('id.example.com')} 01 01 ${keyOf(wallet)} ${length}`],
    [50, `01 01 ${keyOf(wallet)}`],
    [52, `01 01 ${keyOf(wallet)} ${length}`],
  ])('is accepted with a header of %i bytes (%#)', async (size, hex) => {
    expect(header(hex)).toHaveLength(size);
    expect(await submitIn(hex)).toEqual(signedIn);
  });

  it.each([
    ['localhost:8080', 'localhost:8080'],
    ['localhost:8080', 'localhost'],
    ['a-host-that-is-longer-than-the-field.example.com', 'a-host-that-is-longer-than-the-f'],
  ])('is accepted for %s with the application domain %s', async (domain, named) => {
    const issued = verifier.challenge({ address }, { ...terms, domain });
    const size = Buffer.from(Uint16Array.of(issued.message.length).buffer).toString('hex');
    const signed = [header(`00 ${padded(named)} 00 01 ${keyOf(wallet)} ${size}`), Buffer.from(issued.message)];
    expect(await submit(issued, issued.message, wallet.sign(Buffer.concat(signed)))).toEqual(signedIn);
  });

  it.each([
    ['another site', `00 ${padded('id.example.com.example.net')} 00 01 ${keyOf(wallet)} ${length}`],
    ['another length in version 1', `01 01 ${keyOf(wallet)} 0100`],
    ['another signer', `01 01 ${keyOf(solanaWallet())}`],
    ['another length', '00 00 0100'],
    ['another application', `00 ${'07'.repeat(32)} 00 01 ${keyOf(wallet)} ${length}`],
  ])('is refused when it names %s', async (_, hex) => {
    await expect(submitIn(hex)).rejects.toEqual(failure('invalid_signature'));
  });
});

describe("an app's own message", () => {
  const challenge = verifier.challenge({}, { ...terms, uri: undefined, statement: undefined });
  const fields = { domain: terms.domain, address, uri: `${terms.uri}/login`, version: '1', issuedAt: iso(0) };
  const write = (change = {}) => createSignInMessageText({ ...fields, nonce: challenge.nonce, ...change });

  it('starts from a fresh nonce alone', () => {
    expect(challenge.message).toBeUndefined();
    expect(challenge.nonce).not.toBe(verifier.challenge({}, terms).nonce);
    expect(verifier.readProof({ message: write(), signature: wallet.sign('') }).nonce).toBe(challenge.nonce);
  });

  it.each([
    {},
    { statement: 'Welcome!', chainId: 'mainnet' },
    { notBefore: iso(5) },
    { chainId: 'solana:devnet', expirationTime: iso(1), notBefore: iso(-1), requestId: 'r1', resources: ['a:b'] },
  ])('is accepted with %j', async (change) => {
    expect(await submit(challenge, write(change))).toEqual(signedIn);
  });

  it.each([
    [{ domain: 'other.example' }, 'message_mismatch'],
    [{ uri: 'http://localhost' }, 'message_mismatch'],
    [{ nonce: 'anotherNonce' }, 'message_mismatch'],
    [{ expirationTime: iso(0) }, 'message_expired'],
    [{ notBefore: iso(6) }, 'message_not_yet_valid'],
    [{ issuedAt: iso(60) }, 'message_not_yet_valid'],
    [{ expirationTime: 'never' }, 'malformed_message'],
    [{ statement: 'two\nlines' }, 'malformed_message'],
    [{ version: '2' }, 'malformed_message'],
    [{ chainId: 'eip155:1' }, 'malformed_message'],
    [{ nonce: undefined }, 'malformed_message'],
    [{ address: 'abc' }, 'malformed_message'],
  ])('is refused with %j', async (change, code) => {
    await expect(submit(challenge, write(change))).rejects.toEqual(failure(code));
  });

  it('is refused for the challenge of another kind of wallet', async () => {
    await expect(submit({ ...challenge, kind: 'ethereum' }, write())).rejects.toEqual(failure('message_mismatch'));
  });

  it("means the same to the Wallet Standard's parser whenever ours takes it", () => {
    const valid = write({ statement: 'Hi', chainId: 'mainnet' });
    const insertion = fc.oneof(fc.constantFrom('', '\n', '\n\n', '\r', 'URI: '), fc.string({ maxLength: 2 }));
    fc.assert(
      fc.property(fc.nat(valid.length), fc.nat(3), insertion, (at, cut, inserted) => {
        const message = valid.slice(0, at) + inserted + valid.slice(at + cut);
        let proof;
        try {
          proof = verifier.readProof({ message, signature: '1'.repeat(64) });
        } catch (error) {
          return void expect(error).toBeInstanceOf(SsoError);
        }
        const theirs = parseSignInMessageText(message);
        expect([theirs.nonce, createSignInMessageText(theirs)]).toEqual([proof.nonce, message]);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  it.each([
    `01${'00'.repeat(31)}`,
    `ec${'ff'.repeat(30)}7f`,
    `ee${'ff'.repeat(30)}7f`,
    '00'.repeat(32),
    `${'00'.repeat(31)}80`,
    '26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05',
    '26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc85',
    'c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a',
    'c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac03fa',
  ])('is refused from the small-order key %s, for which anyone can sign', async (hex) => {
    const point = Buffer.from(hex, 'hex');
    const weak = base58.encode(point);
    // R is the identity and S is zero: under such a key, that signs at least one message in eight.
    const forged = Buffer.from(`01${'00'.repeat(63)}`, 'hex');
    const key = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x: point.toString('base64url') }, format: 'jwk' });
    const messages = Array.from({ length: 200 }, (_, n) => write({ address: weak, requestId: `r${n}` }));
    const message = messages.find((text) => verify(null, Buffer.from(text), key, forged)) ?? messages[0];

    await expect(submit(challenge, message, base58.encode(forged))).rejects.toEqual(failure('invalid_address'));
    expect(() => verifier.challenge({ address: weak }, terms)).toThrow(failure('invalid_address'));
  });
});

describe('an address', () => {
  it.each([address, ` ${address}\n`, wallet.id])('is read alone or as a CAIP-10 id (%#)', (text) => {
    expect(verifier.parseWallet(text)).toEqual(signedIn);
  });

  it.each(['', 'alice', '0x01cf0e2f2f715450', `1${address}`, `solana:devnet:${address}`])(
    'is not any other text (%#)',
    (text) => {
      expect(verifier.parseWallet(text)).toBeUndefined();
      expect(() => verifier.challenge({ address: text }, terms)).toThrow(failure('invalid_address'));
    },
  );
});
