import { serializeErc6492Signature } from 'viem';
import { describe, expect, it } from 'vitest';
import { ethereumVerifier } from '../../support/ethereum-verifier.ts';
import { onChain, rpcServer } from '../../support/rpc-server.ts';

const address = `0x${'11'.repeat(20)}`;
const APPROVAL = '0x1626ba7e'.padEnd(66, '0');
const wrapped = serializeErc6492Signature({ address: `0x${'22'.repeat(20)}`, data: '0xdeadbeef', signature: '0x12' });

/** Signs in against a node that has `code` at the address, and gives `answer` to every call. */
async function attempt(code, signature, answer) {
  const rpc = await rpcServer(onChain(1, ({ method }) => (method === 'eth_getCode' ? { result: code } : answer)));
  const outcome = await ethereumVerifier({ 1: rpc.url })
    .signIn({ address, sign: () => signature })
    .then(
      () => 'signed in',
      (error) => error.code,
    );
  return { outcome, calls: rpc.calls.filter(({ method }) => method === 'eth_call').map(({ params }) => params[0]) };
}

describe('a contract account', () => {
  it.each([
    ['deployed', '0x60', '0x12', APPROVAL],
    ['not deployed', '0x', wrapped, '0x01'],
  ])('that is %s approves by returning, and not by reverting with the same bytes', async (_, code, signature, data) => {
    expect((await attempt(code, signature, { result: data })).outcome).toBe('signed in');
    const revert = { error: { code: 3, message: 'execution reverted', data } };
    expect((await attempt(code, signature, revert)).outcome).toBe('invalid_signature');
  });

  it("is asked as it stands once deployed, without running a wrapper's call first", async () => {
    const { calls } = await attempt('0x60', wrapped, { result: APPROVAL });
    expect(calls).toEqual([{ to: address, data: expect.not.stringContaining('deadbeef') }]);
  });

  it('is not looked for at an address with no code, unless the signature says how to deploy it', async () => {
    expect(await attempt('0x', '0x12', { result: '0x01' })).toEqual({ outcome: 'invalid_signature', calls: [] });
  });
});
