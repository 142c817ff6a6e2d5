import { afterAll, describe, expect, it } from 'vitest';
import { commandsIn } from '../support/command.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const node = await startFlowNode();
const provider = await startProvider({ flow: { accessNodes: [node.url] } });
afterAll(() => Promise.all([provider.close(), node.close()]));

const CONFIRMING = { WALLET_SSO_FLOW_CONFIRM_SIGN_IN: 'true' };

async function warnings(env = {}) {
  const { checks } = await commandsIn(provider.home, { env }).json('doctor');
  return checks.filter(({ name, status }) => name === 'Flow' && status === 'warning').map(({ detail }) => detail);
}

describe('doctor', () => {
  it('warns while flow.confirmSignIn is off', async () => {
    expect(await warnings()).toEqual([expect.stringContaining('flow.confirmSignIn is off')]);
    expect(await warnings(CONFIRMING)).toEqual([]);
  });

  it('warns of each admin on Flow, in the settings or the store', async () => {
    const [declared, stored] = [node.createWallet(), node.createWallet()];
    for (const { address } of [stored, solanaWallet()]) await commandsIn(provider.home).json('admin', 'add', address);
    expect(await warnings({ ...CONFIRMING, WALLET_SSO_ADMINS: declared.id })).toEqual(
      [declared, stored].map(({ address }) => expect.stringContaining(`The admin ${address} is a Flow wallet`)),
    );
  });
});
