import { afterAll, afterEach, describe, expect, it, onTestFinished } from 'vitest';
import { MINUTE } from '../../src/lib/clock.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { createFlowWallet } from '../support/flow-wallet.ts';
import { startProvider } from '../support/provider.ts';

const [node, spare, testnet] = await Promise.all([
  startFlowNode(),
  startFlowNode(),
  startFlowNode({ network: 'testnet' }),
]);
const provider = await startProvider({ rateLimit: { enabled: false }, flow: { accessNodes: [node.url] } });
const app = await provider.addApp();
const callsAtStart = node.requests.length;
afterEach(() => node.recover());
afterAll(() => Promise.all([provider.close(), node.close(), spare.close(), testnet.close()]));

async function appWith(settings) {
  const other = await startProvider(settings);
  onTestFinished(() => other.close());
  return other.addApp();
}

async function expectRefusal(visit, answer, status, error, text = '') {
  expect(answer).toMatchObject({ status, body: { error, error_description: expect.stringContaining(text) } });
  const silent = await app.begin({ prompt: 'none' }, visit.visitor);
  expect(silent.page.location.searchParams.get('error')).toBe('login_required');
}

describe('a Flow sign-in', () => {
  it("gives a stock client the wallet's claims", async () => {
    const wallet = node.createWallet();
    expect((await app.signIn(wallet)).claims()).toMatchObject({
      sub: `flow:emulator:${wallet.address}`,
      wallet_address: wallet.address,
      address: { formatted: wallet.address },
      wallet_type: 'flow',
      preferred_username: wallet.address,
    });
  });

  it('calls no chain at start-up, or to make a new 32-byte nonce', async () => {
    const [before, visit] = [node.requests.length, await app.begin()];
    const ask = async () => (await visit.call('challenge', { wallet: 'flow', appIdentifier: 'Mine' })).body;
    const [first, second] = [await ask(), await ask()];
    expect(first).toEqual({ appIdentifier: provider.issuer, nonce: expect.stringMatching(/^[0-9a-f]{64}$/) });
    expect(second.nonce).not.toBe(first.nonce);
    expect([callsAtStart, node.requests.length]).toEqual([0, before]);
  });

  it('gives the same sub for an address without 0x', async () => {
    const [wallet, visit] = [node.createWallet(), await app.begin()];
    const body = await visit.prove(wallet);
    body.proof.address = wallet.address.slice(2);
    expect((await visit.finish(await visit.call('verify', body))).claims().sub).toBe(wallet.id);
  });

  it.each([
    ['two keys of 500', [{ weight: 500 }, { weight: 500, curve: 'ECDSA_secp256k1', hash: 'SHA2_256' }]],
    ['an account with a revoked key that did not sign', [{ revoked: true }, {}]],
  ])('accepts %s', async (_, keys) => {
    const wallet = node.createWallet({ keys });
    expect((await app.signIn(wallet)).claims().sub).toBe(wallet.id);
  });

  it.each([
    ['a key of weight 999', { keys: [{ weight: 999 }] }, 'flow_weight_too_low', '999 of 1000'],
    ['a key of weight 500 listed twice', { keys: [{ weight: 500 }], signers: [0, 0] }, 'flow_key_repeated', 'Key 0'],
    ['the user tag', { tag: 'FLOW-V0.0-user' }, 'flow_user_tag', 'flow.allowUserTag'],
  ])('refuses %s and says why', async (_, options, code, text) => {
    const visit = await app.begin();
    await expectRefusal(visit, await visit.tryWallet(node.createWallet(options)), 401, code, text);
  });

  it('refuses a key from the moment that it is revoked', async () => {
    const [wallet, visit] = [node.createWallet(), await app.begin()];
    await app.signIn(wallet);
    wallet.keys[0].revoked = true;
    await expectRefusal(visit, await visit.tryWallet(wallet), 401, 'flow_key_revoked');
  });

  it("refuses a stranger's key, and an account of another network", async () => {
    const visit = await app.begin();
    const stranger = createFlowWallet('emulator', node.createWallet().address);
    await expectRefusal(visit, await visit.tryWallet(stranger), 401, 'invalid_signature');
    await expectRefusal(visit, await visit.tryWallet(testnet.createWallet()), 401, 'flow_account_not_found');
  });

  it('refuses a proof made for another app identifier, even one that it names', async () => {
    const [visit, appIdentifier] = [await app.begin(), 'https://other.test'];
    const { nonce } = (await visit.call('challenge', { wallet: 'flow' })).body;
    const proof = { ...node.createWallet().accountProof({ appIdentifier, nonce }), appIdentifier };
    await expectRefusal(
      visit,
      await visit.call('verify', { wallet: 'flow', proof, appIdentifier }),
      401,
      'invalid_signature',
    );
  });

  it("fetches nothing for a nonce that is made up, another sign-in's or expired", async () => {
    const [wallet, visit, other] = [node.createWallet(), await app.begin(), await app.begin()];
    const before = node.requests.length;
    const madeUp = await wallet.prove(() => ({ appIdentifier: provider.issuer, nonce: 'ab'.repeat(32) }));
    await expectRefusal(visit, await visit.call('verify', madeUp), 400, 'challenge_unknown');
    await expectRefusal(visit, await visit.call('verify', await other.prove(wallet)), 400, 'challenge_unknown');
    const late = await visit.prove(wallet);
    provider.advance(10 * MINUTE);
    onTestFinished(() => provider.advance(-10 * MINUTE));
    await expectRefusal(visit, await visit.call('verify', late), 400, 'challenge_expired');
    expect(node.requests).toHaveLength(before);
  });

  it("takes a proof only with the interaction's cookie, and only once", async () => {
    const visit = await app.begin();
    const body = await visit.prove(node.createWallet());
    expect((await provider.visitor().postJson(`${visit.page.url}/verify`, body)).status).toBe(400);
    const answers = await Promise.all(Array.from({ length: 5 }, () => visit.call('verify', body)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 400, 400, 400, 400]);
  });

  it('answers 503 in an outage, and takes the same proof afterwards', async () => {
    const [wallet, visit] = [node.createWallet(), await app.begin()];
    const body = await visit.prove(wallet);
    node.fail();
    await expectRefusal(visit, await visit.call('verify', body), 503, 'chain_unavailable', 'Flow emulator');
    node.recover();
    expect((await visit.finish(await visit.call('verify', body))).claims().sub).toBe(wallet.id);
  });

  it('passes over a node of another network and one that is down', async () => {
    const failingOver = await appWith({ flow: { accessNodes: [testnet.url, node.url, spare.url] } });
    const [wallet, impostor] = [spare.createWallet(), testnet.createWallet()];
    node.fail();
    expect((await (await failingOver.begin()).tryWallet(impostor)).body.error).toBe('flow_account_not_found');
    expect((await failingOver.signIn(wallet)).claims().sub).toBe(wallet.id);
  });

  it('follows the settings for the network, the app identifier and the user tag', async () => {
    const flow = { network: 'testnet', accessNodes: [testnet.url], appIdentifier: 'My App', allowUserTag: true };
    const [wallet, visit] = [testnet.createWallet({ tag: 'FLOW-V0.0-user' }), await (await appWith({ flow })).begin()];
    expect((await visit.call('challenge', { wallet: 'flow' })).body.appIdentifier).toBe('My App');
    expect((await visit.signIn(wallet)).claims().sub).toBe(`flow:testnet:${wallet.address}`);
  });

  it('signs for the origin alone when the issuer has a path', async () => {
    const visit = await (await appWith((port) => ({ issuer: `http://127.0.0.1:${port}/sso` }))).begin();
    expect((await visit.call('challenge', { wallet: 'flow' })).body.appIdentifier).toBe(visit.page.url.origin);
  });
});
