import fc from 'fast-check';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { AccessNodes } from '../../../src/domain/wallets/flow/access-nodes.ts';
import { FlowVerifier } from '../../../src/domain/wallets/flow/verifier.ts';
import { SsoError } from '../../../src/lib/errors.ts';
import { startFlowNode } from '../../support/flow-node.ts';
import { createFlowWallet } from '../../support/flow-wallet.ts';

const node = await startFlowNode();
afterAll(() => node.close());

const terms = { domain: 'id.test', appIdentifier: 'https://id.test', issuedAt: 0, expiresAt: 1 };
const newVerifier = (options = {}) =>
  new FlowVerifier(new AccessNodes('emulator', [node.url], { clock: Date.now }), { allowUserTag: false, ...options });

async function signIn(wallet, { edit = (_proof, _challenge) => {}, ...options } = {}) {
  const verifier = newVerifier(options);
  const challenge = verifier.challenge({}, terms);
  const body = await wallet.prove(async () => challenge);
  edit(body.proof, challenge);
  return verifier.readProof(body).verify(challenge);
}

const refusal = (code, text = '') => ({ code, message: expect.stringContaining(text) });

describe('a Flow account proof', () => {
  it.each([
    ['ECDSA_P256', 'SHA2_256'],
    ['ECDSA_P256', 'SHA3_256'],
    ['ECDSA_secp256k1', 'SHA2_256'],
    ['ECDSA_secp256k1', 'SHA3_256'],
  ] as const)('is accepted from a %s key with %s', async (curve, hash) => {
    const wallet = node.createWallet({ keys: [{ curve, hash }] });
    expect(await signIn(wallet)).toEqual({ kind: 'flow', id: wallet.id, address: wallet.address });
  });

  it.each([
    ['two keys of 500', { keys: [{ weight: 500 }, { weight: 500, curve: 'ECDSA_secp256k1' }] }],
    ['keys out of order', { keys: [{ weight: 1 }, { weight: 999 }], signers: [1, 0] }],
    ['an account whose revoked key did not sign', { keys: [{ revoked: true }, {}] }],
  ])('is accepted from %s', async (_, options) => {
    const wallet = node.createWallet(options);
    expect((await signIn(wallet)).id).toBe(wallet.id);
  });

  it('gives the same id for an address in capitals with no 0x', async () => {
    const wallet = node.createWallet();
    const edit = (proof) => Object.assign(proof, { address: proof.address.slice(2).toUpperCase() });
    expect((await signIn(wallet, { edit })).id).toBe(wallet.id);
  });

  it('is read from JSON text, as a form sends it', async () => {
    const [wallet, verifier] = [node.createWallet(), newVerifier()];
    const challenge = verifier.challenge({}, terms);
    const proof = verifier.readProof({ proof: JSON.stringify(wallet.accountProof(challenge)) });
    expect(proof.nonce).toMatch(/^[0-9a-f]{64}$/);
    expect((await proof.verify(challenge)).id).toBe(wallet.id);
  });

  it.each([
    ['a key of weight 999', { keys: [{ weight: 999 }] }, refusal('flow_weight_too_low', '999 of 1000')],
    ['one of two halves', { keys: [{ weight: 500 }, { weight: 500 }], signers: [1] }, refusal('flow_weight_too_low')],
    ['a key of 500 listed twice', { keys: [{ weight: 500 }], signers: [0, 0] }, refusal('flow_key_repeated')],
    [
      'a revoked key beside a good one',
      { keys: [{}, { revoked: true }], signers: [0, 1] },
      refusal('flow_key_revoked'),
    ],
    ['a key with another hash', { keys: [{ hash: 'KECCAK_256' }] }, refusal('flow_key_unsupported', 'KECCAK_256')],
    ['a key of another scheme', { keys: [{ curve: 'BLS_BLS12_381' }] }, refusal('flow_key_unsupported')],
    ['the transaction tag', { tag: 'FLOW-V0.0-transaction' }, refusal('invalid_signature')],
    ['the user tag, naming the setting', { tag: 'FLOW-V0.0-user' }, refusal('flow_user_tag', 'flow.allowUserTag')],
  ])('is refused with %s', async (_, options, expected) => {
    await expect(signIn(node.createWallet(options))).rejects.toMatchObject({ ...expected, status: 401 });
  });

  it.each([
    ['another app', 'invalid_signature', (_, challenge) => (challenge.appIdentifier = 'https://other.test')],
    ['another nonce', 'message_mismatch', (proof) => (proof.nonce = 'ab'.repeat(32))],
    ['a swapped nonce', 'invalid_signature', (proof, challenge) => (proof.nonce = challenge.nonce = 'ab'.repeat(32))],
    ['another kind of challenge', 'message_mismatch', (_, challenge) => (challenge.kind = 'solana')],
    ['one bad signature of two', 'invalid_signature', (proof) => (proof.signatures[1].signature = '00'.repeat(64))],
    ['a key that the account lacks', 'flow_key_not_found', (proof) => (proof.signatures[1].keyId = 7)],
    ['a key repeated in another spelling', 'flow_key_repeated', (proof) => (proof.signatures[1].keyId = '00')],
    ['a passkey', 'flow_key_unsupported', (proof) => (proof.signatures[0].extensionData = '01f8')],
    ["another account's signature", 'malformed_proof', (proof) => (proof.signatures[0].addr = '11'.repeat(8))],
    ['no signatures', 'malformed_proof', (proof) => (proof.signatures = [])],
    ['17 signatures', 'malformed_proof', (proof) => (proof.signatures = Array(17).fill(proof.signatures[0]))],
    ['a short signature', 'malformed_proof', (proof) => (proof.signatures[0].signature = 'abcd')],
    ['a short nonce', 'malformed_proof', (proof) => (proof.nonce = 'abcd')],
    ['a negative key index', 'malformed_proof', (proof) => (proof.signatures[0].keyId = -1)],
    ['a path for an address', 'malformed_proof', (proof) => (proof.address = '../../v1/blocks/')],
  ])('is refused for %s', async (_, code, edit) => {
    await expect(signIn(node.createWallet({ keys: [{}, {}] }), { edit })).rejects.toMatchObject({ code });
  });

  it("is refused when a stranger's key signs for the account", async () => {
    const stranger = createFlowWallet('emulator', node.createWallet().address);
    await expect(signIn(stranger)).rejects.toMatchObject({ code: 'invalid_signature' });
  });

  it('is refused for an account that is not on the network, which it names', async () => {
    const wallet = createFlowWallet('emulator', '0x0123456789abcdef');
    await expect(signIn(wallet)).rejects.toMatchObject(refusal('flow_account_not_found', 'emulator'));
  });

  it('is accepted under the user tag where that is allowed', async () => {
    const wallet = node.createWallet({ tag: 'FLOW-V0.0-user' });
    expect((await signIn(wallet, { allowUserTag: true })).id).toBe(wallet.id);
  });

  it('is read, or refused as malformed, whatever it holds, and with no call to the chain', () => {
    const verifier = newVerifier();
    const good = node.createWallet().accountProof(verifier.challenge({}, terms));
    const field = fc.constantFrom('address', 'nonce', 'signatures', 'addr', 'keyId', 'signature');
    const edited = fc
      .tuple(field, fc.jsonValue())
      .map(([name, value]) => ({ ...good, signatures: [{ ...good.signatures[0], [name]: value }], [name]: value }));
    const before = node.requests.length;
    const property = fc.property(fc.oneof(edited, fc.jsonValue(), fc.json()), (proof) => {
      try {
        return verifier.readProof({ proof }).nonce === good.nonce;
      } catch (error) {
        return error instanceof SsoError && error.code === 'malformed_proof';
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
    expect(node.requests).toHaveLength(before);
  });
});

describe("Dapper's token", () => {
  const attestation = { trusted: true, digest: 'digest' };
  const newDapper = () => ({ attest: vi.fn(async () => attestation) });

  it('is read for the proven address and our own app identifier', async () => {
    const [wallet, dapper] = [node.createWallet({ openIdToken: 'token' }), newDapper()];
    expect((await signIn(wallet, { dapper })).attestation).toBe(attestation);
    expect(dapper.attest).toHaveBeenCalledWith('token', { address: wallet.address, appIdentifier: 'https://id.test' });
  });

  it('is not read beside a failed proof', async () => {
    const [wallet, dapper] = [node.createWallet({ keys: [{ weight: 1 }], openIdToken: 'token' }), newDapper()];
    await expect(signIn(wallet, { dapper })).rejects.toMatchObject({ code: 'flow_weight_too_low' });
    expect(dapper.attest).not.toHaveBeenCalled();
  });

  it.each([[null], [7], [{}], ['']])('does not stop the sign-in when it is %j', async (openIdToken) => {
    const wallet = node.createWallet({ openIdToken });
    expect(await signIn(wallet, { dapper: newDapper() })).toEqual({
      kind: 'flow',
      id: wallet.id,
      address: wallet.address,
    });
  });
});

describe('a Flow wallet as people write it', () => {
  it.each(['0xf8d6e0586b0a20c7', ' F8D6E0586B0A20C7 ', 'flow:emulator:0xf8d6e0586b0a20c7'])('reads %j', (text) => {
    expect(newVerifier().parseWallet(text)?.id).toBe('flow:emulator:0xf8d6e0586b0a20c7');
  });

  it.each(['flow:mainnet:0xf8d6e0586b0a20c7', '0xflow:emulator:f8d6e0586b0a20c7', `0x${'ab'.repeat(20)}`, '0x1', ''])(
    'does not read %j',
    (text) => {
      expect(newVerifier().parseWallet(text)).toBeUndefined();
    },
  );
});
