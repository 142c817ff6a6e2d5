import { afterAll, describe, expect, it, vi } from 'vitest';
import { digest } from '../../src/lib/secrets.ts';
import { table } from '../../src/platform/store/store.ts';
import { accountPage, openAccount } from '../support/account-page.ts';
import { knock, openConsole, proveAtDoor } from '../support/console.ts';
import { addDirectApp } from '../support/direct.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const node = await startFlowNode();
const smtp = await startSmtpServer();
const admin = node.createWallet();
const common = {
  rateLimit: { enabled: false },
  admins: [admin.address],
  smtp: { url: smtp.url, from: 'id@example.com' },
};
const provider = await startProvider({ ...common, flow: { accessNodes: [node.url] } });
const confirming = await startProvider({ ...common, flow: { accessNodes: [node.url], confirmSignIn: true } });
const [app, confirmingApp] = [await provider.addApp(), await confirming.addApp()];
afterAll(() => Promise.all([provider.close(), confirming.close(), node.close(), smtp.stop()]));

const REQUIRED = { status: 401, body: { error: 'flow_message_required' } };

/** All that another site gets from a person who signs in there and signs no message. */
const proofAlone = (wallet) => ({
  prove: async (ask) => ({
    wallet: 'flow',
    proof: wallet.accountProof(await ask({ wallet: 'flow' })),
  }),
});

/** A sign-in whose message is signed by `sign`. */
async function signWith(wallet, sign) {
  const visit = await confirmingApp.begin();
  const challenge = (await visit.call('challenge', { wallet: 'flow' })).body;
  const messageSignatures = await sign(challenge.messageTemplate.replace('{address}', wallet.address), visit);
  return visit.call('verify', { wallet: 'flow', proof: wallet.accountProof(challenge), messageSignatures });
}

describe("Flow's readable message", () => {
  it('names the site, the action, the address, the nonce and the expiry, in ASCII', async () => {
    const visit = await (await confirming.addApp({ name: 'Café {address}' })).begin();
    const { nonce, messageTemplate } = (await visit.call('challenge', { wallet: 'flow' })).body;
    const { host } = new URL(confirming.issuer);
    expect(messageTemplate.split('\n').filter(Boolean)).toEqual([
      `${host} asks you to sign with your Flow account:`,
      '{address}',
      'Sign in to Cafe (address).',
      expect.stringContaining(`Sign only if you are on ${host}`),
      `URI: ${confirming.issuer}`,
      `Nonce: ${nonce}`,
      expect.stringMatching(/^Expiration Time: \d{4}-[\d\-T:.]+Z$/),
    ]);
  });

  it('may be signed by other keys of the account than the proof', async () => {
    const wallet = node.createWallet({ keys: [{}, { weight: 500 }, { weight: 500 }], signers: [0] });
    expect((await signWith(wallet, (text) => wallet.signMessage(text, { keyIds: [1, 2] }))).status).toBe(200);
  });

  const wallet = node.createWallet({ keys: [{}, { weight: 500 }, { revoked: true }], signers: [0] });
  const stranger = node.createWallet();
  const ofAnotherChallenge = async (_, visit) => (await visit.prove(wallet)).messageSignatures;
  it.each([
    ['too little weight', (text) => wallet.signMessage(text, { keyIds: [1] }), 'flow_weight_too_low'],
    ['one key twice', (text) => wallet.signMessage(text, { keyIds: [1, 1] }), 'flow_key_repeated'],
    ['a revoked key', (text) => wallet.signMessage(text, { keyIds: [2] }), 'flow_key_revoked'],
    [
      "the proof's tag",
      (text) => wallet.signMessage(text, { domainTag: 'FCL-ACCOUNT-PROOF-V0.0' }),
      'invalid_signature',
    ],
    ['another site in it', (text) => wallet.signMessage(text.replace('127.0.0.1', 'other.test')), 'invalid_signature'],
    ["another challenge's nonce", ofAnotherChallenge, 'invalid_signature'],
    ['another account', (text) => stranger.signMessage(text), 'malformed_proof'],
    ["another account's key", (text) => [{ ...stranger.signMessage(text)[0], addr: null }], 'invalid_signature'],
    ['no signatures', () => [], 'malformed_proof'],
  ])('is refused with %s', async (_, sign, error) => {
    expect((await signWith(wallet, sign)).body.error).toBe(error);
  });
});

describe('with flow.confirmSignIn', () => {
  it('a sign-in to an app needs the message', async () => {
    const [wallet, visit] = [node.createWallet(), await confirmingApp.begin()];
    expect(await visit.tryWallet(proofAlone(wallet))).toMatchObject(REQUIRED);
    expect((await visit.signIn(wallet)).claims().sub).toBe(wallet.id);
  });

  it('a hand-off needs the message', async () => {
    const { link } = (await (await confirmingApp.begin()).call('hand-off', {})).body;
    const [wallet, phone] = [node.createWallet(), accountPage(confirming.visitor())];
    expect(await phone.tryWallet(link, proofAlone(wallet))).toMatchObject(REQUIRED);
    expect((await phone.tryWallet(link, wallet)).body.code).toMatch(/^\d{6}$/);
  });

  it("an app's own wallet button goes on with the proof alone", async () => {
    const wallet = node.createWallet();
    expect((await (await addDirectApp(confirming)).direct(wallet)).claims().sub).toBe(wallet.id);
  });
});

describe('without flow.confirmSignIn, an account proof alone', () => {
  it('signs in to an app', async () => {
    const wallet = node.createWallet();
    expect((await app.signIn(proofAlone(wallet))).claims().sub).toBe(wallet.id);
  });

  it('does not open the console', async () => {
    const visitor = provider.visitor();
    expect(await knock(visitor, proofAlone(admin))).toMatchObject(REQUIRED);
    expect((await visitor.request('/admin/keys')).status).not.toBe(200);
    expect(await (await openConsole(provider, admin)).isIn()).toBe(true);
  });

  it('does not open the console with a challenge that 1.0.0 stored', async () => {
    const visitor = provider.visitor();
    await visitor.go('/admin/sign-in');
    const put = vi.spyOn(provider.services.store, 'put');
    const proof = await proveAtDoor(visitor, proofAlone(admin));
    const [challenges, key, stored, expiresAt] = put.mock.calls.find(([{ name }]) => name === 'challenges');
    put.mockRestore();
    await provider.services.store.put(challenges, key, { ...stored, needsMessage: undefined }, expiresAt);
    expect(await visitor.postJson('/admin/sign-in/verify', proof)).toMatchObject(REQUIRED);
  });

  it('does not sign in at the account page', async () => {
    const page = accountPage(provider.visitor());
    await page.open();
    expect(await page.tryWallet('/account', proofAlone(node.createWallet()))).toMatchObject(REQUIRED);
    expect(await page.isSignedIn()).toBe(false);
  });

  it('links no wallet, on either side', async () => {
    const [own, added] = [node.createWallet(), node.createWallet()];
    const page = await openAccount(provider, own);
    expect(await page.tryWallet('/account/link', proofAlone(added))).toMatchObject(REQUIRED);
    const confirmation = await page.askToLink(added);
    expect(await page.tryWallet(confirmation, proofAlone(own))).toMatchObject(REQUIRED);
    expect((await page.data()).wallets).toHaveLength(1);
    await page.confirm(confirmation, own);
    expect((await page.data()).wallets).toHaveLength(2);
  });

  it.each(['wallets/remove', 'email/remove', 'delete'])('does not confirm %s', async (button) => {
    const [own, other] = [node.createWallet(), solanaWallet()];
    const page = await openAccount(provider, own, other);
    const confirmation = await page.ask(button, { wallet: other.id });
    expect(await page.tryWallet(confirmation, proofAlone(own))).toMatchObject(REQUIRED);
  });
});

describe('an email that is verified on the way to an app', () => {
  it.each([
    ['goes to that app only after a proof alone', provider, false],
    ["becomes the account's after the message", confirming, true],
  ])('%s', async (_, at, isOnAccount) => {
    const wallet = node.createWallet();
    const email = `${wallet.address}@example.com`;
    const visit = await (await at.addApp({ email: 'require' })).begin();
    await visit.tryWallet(wallet);
    await visit.call('email/send', { email });
    const tokens = await visit.finish(await visit.call('email/verify', { code: smtp.codeFor(email) }));
    expect(tokens.claims().email).toBe(email);
    expect((await at.services.accounts.find(wallet.id)).email !== undefined).toBe(isOnAccount);
  });
});

describe('a session that began with an account proof alone', () => {
  async function signedIn(to = app, at = provider) {
    const [wallet, page] = [node.createWallet(), accountPage(at.visitor())];
    await to.signIn(wallet, {}, page.visitor);
    const isConnected = async () => !(await at.services.consents.list(wallet.id))[0].revoked;
    return { wallet, page, isConnected };
  }

  it('disconnects no app until the person has signed in at the account page', async () => {
    const { wallet, page, isConnected } = await signedIn();
    expect((await page.press('apps/disconnect', { app: app.id })).text).toContain('first sign in here');
    expect(await isConnected()).toBe(true);
    await page.confirm('/account', wallet);
    await page.press('apps/disconnect', { app: app.id });
    expect(await isConnected()).toBe(false);
  });

  it('downloads nothing, and signs out only itself', async () => {
    const { wallet, page } = await signedIn();
    const uids = async () => (await provider.services.sessions.list(wallet.id)).map(({ uid }) => uid);
    const [own] = await uids();
    await openAccount(provider, wallet);
    const other = (await uids()).find((uid) => uid !== own);
    expect((await page.visitor.request('/account/data')).status).toBe(303);
    await page.press('sign-out-everywhere');
    await page.press('browsers/sign-out', { browser: other });
    expect(await uids()).toHaveLength(2);
    await page.press('browsers/sign-out', { browser: own });
    expect(await uids()).toEqual([other]);
  });

  it('differs from one that began with the message', async () => {
    const { page, isConnected } = await signedIn(confirmingApp, confirming);
    await page.press('apps/disconnect', { app: confirmingApp.id });
    expect(await isConnected()).toBe(false);
  });

  it('does not open the console, where 1.0.0 stored it', async () => {
    const { visitor, isIn } = await openConsole(provider, admin);
    const { store } = provider.services;
    const [sessions, key] = [
      table('console-sessions'),
      digest([...visitor.cookies.values()].find(({ name }) => name === 'wallet_sso_console').value),
    ];
    const { signedMessage: _, ...released } = await store.get(sessions, key);
    await store.put(sessions, key, released);
    expect(await isIn()).toBe(false);
  });
});
