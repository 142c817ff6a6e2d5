import fc from 'fast-check';
import * as oidc from 'openid-client';
import { afterAll, describe, expect, it } from 'vitest';
import { readAssertion, readAttestation } from '../../src/features/passkeys/responses.ts';
import { DAY, MINUTE } from '../../src/lib/clock.ts';
import { SsoError } from '../../src/lib/errors.ts';
import { openAccount } from '../support/account-page.ts';
import { atPage } from '../support/app.ts';
import { changeAccount } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { createOperations } from '../support/operations.ts';
import {
  addPasskey,
  openAccountWithPasskey,
  outcome,
  signInWithPasskey,
  softwarePasskey,
  startPasskeyProvider,
  tryPasskey,
} from '../support/passkey.ts';

const WALLET = 'urn:wallet-sso:acr:wallet';
const PASSKEY = 'urn:wallet-sso:acr:passkey';
const BY_PASSKEY = { amr: ['passkey'], acr: PASSKEY };
const BY_BOTH = { amr: ['wallet', 'passkey'], acr: WALLET };
const OFFLINE = { scope: 'openid offline_access' };

const node = await startFlowNode();
const provider = await startPasskeyProvider({ flow: { accessNodes: [node.url] } });
const app = await provider.addApp();
const people = () => createOperations(provider.services, 'test').people;
afterAll(() => Promise.all([provider.close(), node.close()]));

async function enrol(wallet = ethereumWallet(), options?) {
  const page = await openAccount(provider, wallet);
  return { wallet, page, passkey: await addPasskey(page, wallet, options) };
}
const attempt = async (passkey, twist?, to = app) => outcome(await tryPasskey(await to.begin(), passkey, twist));

describe('a passkey', () => {
  it("signs in to its account's sub with its own wallet, and says so in each ID token", async () => {
    const [opener, linked] = [ethereumWallet(), ethereumWallet()];
    const passkey = await addPasskey(await openAccount(provider, opener, linked), linked);
    const tokens = await signInWithPasskey(app, passkey, OFFLINE);
    expect(tokens.claims()).toMatchObject({ sub: opener.id, wallet_address: linked.address, ...BY_PASSKEY });
    expect((await app.refresh(tokens.refresh_token)).claims()).toMatchObject(BY_PASSKEY);
    expect((await app.signIn(linked)).claims()).toMatchObject({ amr: ['wallet'], acr: WALLET });
    expect(app.config.serverMetadata().acr_values_supported).toEqual([WALLET, PASSKEY]);
  });

  it('connects a device, unless that asks for the wallet', async () => {
    const { passkey } = await enrol();
    const tv = await provider.addApp({ deviceFlow: true });
    async function begin(params) {
      const device = await oidc.initiateDeviceAuthorization(tv.config, { scope: 'openid', ...params });
      const visitor = provider.visitor();
      const confirmation = await visitor.submit(await visitor.go('/device'), { user_code: device.user_code });
      return { device, visit: atPage(visitor, await visitor.submit(confirmation)) };
    }
    const { device, visit } = await begin({});
    await visit.follow(await tryPasskey(visit, passkey));
    const tokens = await oidc.pollDeviceAuthorizationGrant(tv.config, { ...device, interval: 0.01 });
    expect(tokens.claims()).toMatchObject(BY_PASSKEY);
    expect(outcome(await tryPasskey((await begin({ acr_values: WALLET })).visit, passkey))).toBe('403 wallet_required');
  });

  it("is under its wallet's bans and the app's rules", async () => {
    const { wallet, passkey } = await enrol();
    const club = await provider.addApp({ allowedGroups: ['members'] });
    expect(await attempt(passkey, {}, club)).toBe('403 group_required');
    expect(await attempt(passkey, {}, await provider.addApp({ wallets: ['solana'] }))).toBe('403 wallet_not_allowed');
    await people().changeGroups(wallet.id, { add: ['members'] });
    expect(await attempt(passkey, {}, club)).toBe('200 ok');
    await people().disable(wallet.id);
    expect(await attempt(passkey)).toBe('403 account_disabled');
    await people().enable(wallet.id);
    provider.advance(1);
    expect(await attempt(passkey)).toBe('200 ok');
  });

  it('loses its tokens and what it has signed at a sign-out everywhere, and can then sign in again', async () => {
    const { wallet, passkey } = await enrol();
    const tokens = await signInWithPasskey(app, passkey, OFFLINE);
    const visit = await app.begin();
    const credential = passkey.get((await visit.call('passkey/options', {})).body);
    await people().signOut(wallet.id);
    await expect(app.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    expect(outcome(await visit.call('passkey/verify', { credential }))).toBe('400 challenge_expired');
    provider.advance(1);
    expect(await attempt(passkey)).toBe('200 ok');
  });

  it.each([
    ['without user verification', { unverified: true }],
    ['from a host under ours', { clientData: { origin: provider.issuer.replace('//', '//blog.') } }],
    ['from another port', { clientData: { origin: 'http://localhost:9' } }],
    ['from a frame', { clientData: { crossOrigin: true } }],
    ['of the other ceremony', { clientData: { type: 'webauthn.create' } }],
    ['for another relying party', { rpId: 'example.com' }],
    ['whose signature is for other data', { signed: '{}' }],
  ])('is refused with an answer %s', async (_name, twist) => {
    expect(await attempt((await enrol()).passkey, twist)).toBe('401 invalid_signature');
  });

  it("is refused with another's id or user handle, and the audit log says so", async () => {
    const { passkey } = await enrol();
    expect(await attempt(softwarePasskey(provider.issuer, { id: passkey.id }))).toBe('401 invalid_signature');
    expect(await attempt(passkey, { userHandle: 'AAAA' })).toBe('401 passkey_unknown');
    expect(provider.logs).toContainEqual(expect.objectContaining({ type: 'refusal', event: 'passkey_unknown' }));
  });

  it('is refused when its counter does not go up', async () => {
    const { passkey } = await enrol(ethereumWallet(), { counts: true });
    expect(await attempt(passkey, { counter: 5 })).toBe('200 ok');
    for (const counter of [5, 4, 0]) expect(await attempt(passkey, { counter })).toBe('401 passkey_copied');
    const race = await Promise.all([6, 6].map((counter) => attempt(passkey, { counter })));
    expect(race.sort()).toEqual(['200 ok', '401 passkey_copied']);
  });

  it('is made for the host of the issuer, and not for its parent domain', async () => {
    const hosted = await startPasskeyProvider({ issuer: 'https://id.example.com/sso' });
    const wallet = ethereumWallet();
    const passkey = await addPasskey(await openAccount(hosted, wallet), wallet);
    const blog = await hosted.addApp();
    expect((await (await blog.begin()).call('passkey/options', {})).body.rpId).toBe('id.example.com');
    expect(await attempt(passkey, { rpId: 'example.com' }, blog)).toBe('401 invalid_signature');
    expect(await attempt(passkey, {}, blog)).toBe('200 ok');
    await hosted.close();
  });
});

describe("a passkey's challenge", () => {
  async function signed() {
    const { passkey } = await enrol();
    const visit = await app.begin();
    return { visit, body: { credential: passkey.get((await visit.call('passkey/options', {})).body) } };
  }

  it('is good once, even for two requests at a time', async () => {
    const { visit, body } = await signed();
    const answers = await Promise.all([1, 2].map(() => visit.call('passkey/verify', body)));
    expect(answers.map(outcome).sort()).toEqual(['200 ok', '400 challenge_unknown']);
  });

  it('is good only in the sign-in and the browser that asked', async () => {
    const { visit, body } = await signed();
    const otherTab = await app.begin({}, visit.visitor);
    expect(outcome(await otherTab.call('passkey/verify', body))).toBe('400 challenge_unknown');
    expect(outcome(await visit.visitor.postJson('/account/passkey/verify', body))).toBe('400 challenge_unknown');
    // A neighbouring host can plant every cookie but the browser's id.
    const other = provider.visitor();
    await other.go('/account');
    for (const [key, cookie] of visit.visitor.cookies) if (!other.cookies.has(key)) other.cookies.set(key, cookie);
    expect(outcome(await atPage(other, visit.page).call('passkey/verify', body))).toBe('400 challenge_unknown');
    expect(outcome(await visit.call('passkey/verify', body))).toBe('200 ok');
  });

  it('expires', async () => {
    const { visit, body } = await signed();
    provider.advance(6 * MINUTE);
    expect(outcome(await visit.call('passkey/verify', body))).toBe('400 challenge_unknown');
    provider.advance(-6 * MINUTE);
  });
});

describe.each([
  ['its option', { requireWallet: true }, {}],
  ['acr_values', {}, { acr_values: WALLET }],
  [
    'the claims parameter',
    {},
    { claims: JSON.stringify({ id_token: { acr: { essential: true, values: [WALLET] } } }) },
  ],
])('an app that demands the wallet by %s', (_name, options, params) => {
  it('neither offers nor takes a passkey', async () => {
    const visit = await (await provider.addApp(options)).begin(params);
    expect(visit.page.text).not.toContain('Sign in with a passkey');
    expect((await app.begin()).page.text).toContain('Sign in with a passkey');
    expect(outcome(await tryPasskey(visit, (await enrol()).passkey))).toBe('403 wallet_required');
  });

  it("does not take a passkey's session, with or without the page, until the wallet signs there", async () => {
    const { wallet, passkey } = await enrol();
    const bank = await provider.addApp({ ...options, silentSignIn: true });
    await bank.signIn(wallet);
    const { visitor } = await openAccountWithPasskey(provider, passkey);
    const silently = () => bank.begin({ ...params, prompt: 'none' }, visitor);
    expect((await silently()).page.location.searchParams.get('error')).toBe('login_required');

    const visit = await bank.begin(params, visitor);
    expect(visit.page.text).not.toContain('Continue as');
    expect(outcome(await visit.call('continue', { walletId: wallet.id }))).toBe('401 login_required');
    expect((await visit.signIn(wallet)).claims()).toMatchObject(BY_BOTH);
    const again = await silently();
    expect((await again.redeem(again.page.location)).claims()).toMatchObject(BY_BOTH);
  });

  it('gives no code to a tab that was open before the passkey signed in another', async () => {
    const { wallet, passkey } = await enrol();
    const visit = await (await provider.addApp(options)).begin(params);
    await signInWithPasskey(app, passkey, {}, visit.visitor);
    expect(outcome(await visit.call('continue', { walletId: wallet.id }))).toBe('401 login_required');
  });
});

describe('an app', () => {
  it('gets an error, and no code, where an acr that it called essential is not met', async () => {
    const visit = await app.begin({
      claims: JSON.stringify({ id_token: { acr: { essential: true, value: PASSKEY } } }),
    });
    await expect(visit.signIn(ethereumWallet())).rejects.toMatchObject({ error: 'unmet_authentication_requirements' });
  });

  it('takes a passkey where its acr_values name both', async () => {
    const tokens = await signInWithPasskey(app, (await enrol()).passkey, { acr_values: `${WALLET} ${PASSKEY}` });
    expect(tokens.claims()).toMatchObject(BY_PASSKEY);
  });

  it("loses passkeys' tokens once it demands the wallet", async () => {
    const bank = await provider.addApp();
    const tokens = await signInWithPasskey(bank, (await enrol()).passkey, OFFLINE);
    await provider.services.clients.update(bank.id, { requireWallet: true });
    await expect(bank.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  });

  it("does not hear of an older wallet signature under a passkey's auth_time", async () => {
    const { page, passkey } = await enrol();
    expect((await signInWithPasskey(app, passkey, { prompt: 'login' }, page.visitor)).claims()).toMatchObject(
      BY_PASSKEY,
    );
  });
});

describe('the passkey of an account whose keys can change', async () => {
  const short = await startPasskeyProvider({ flow: { accessNodes: [node.url] }, passkeys: { walletProofTtl: 600 } });
  const blog = await short.addApp();
  afterAll(() => short.close());

  const enrolThere = async (wallet) => addPasskey(await openAccount(short, wallet), wallet);
  const worksAlone = async (passkey) =>
    !(await tryPasskey(await blog.begin(), passkey)).body.redirectTo.endsWith('/renew');
  async function atRenewal(passkey) {
    const visit = await blog.begin();
    return atPage(visit.visitor, await visit.follow(await tryPasskey(visit, passkey)), visit.redeem);
  }

  it('needs its wallet again after walletProofTtl, as do its tokens, and then works alone once more', async () => {
    const wallet = node.createWallet();
    const passkey = await enrolThere(wallet);
    const tokens = await signInWithPasskey(blog, passkey, OFFLINE);
    short.advance(11 * MINUTE);
    await expect(blog.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    const renewal = await atRenewal(passkey);
    expect(renewal.page.text).toContain('Confirm with your wallet');
    expect((await renewal.signIn(wallet)).claims()).toMatchObject({ sub: wallet.id, ...BY_BOTH });
    expect((await signInWithPasskey(blog, passkey)).claims()).toMatchObject(BY_PASSKEY);
  });

  it("is not kept alive by a new owner's sign-ins, another wallet, a revoked key or a Flow proof alone", async () => {
    const wallet = node.createWallet({ keys: [{}, {}], signers: [0] });
    const passkey = await enrolThere(wallet);
    short.advance(9 * MINUTE);
    await openAccount(short, wallet);
    short.advance(2 * MINUTE);
    const renewal = await atRenewal(passkey);
    expect(outcome(await renewal.tryWallet(node.createWallet()))).toBe('403 wallet_not_on_account');
    expect(outcome(await renewal.tryWallet(wallet, { messageSignatures: undefined }))).toBe(
      '401 flow_message_required',
    );
    wallet.keys[0].revoked = true;
    expect(outcome(await renewal.tryWallet(wallet))).toBe('401 flow_key_revoked');
    expect(await worksAlone(passkey)).toBe(false);
  });

  it('is renewed on the account page too', async () => {
    const wallet = node.createWallet();
    const passkey = await enrolThere(wallet);
    short.advance(11 * MINUTE);
    const page = await openAccountWithPasskey(short, passkey);
    expect(await page.isSignedIn()).toBe(false);
    expect((await page.confirm(page.answer.body.redirectTo, wallet)).text).toContain('Signed in as');
    expect(await worksAlone(passkey)).toBe(true);
  });

  it("includes a contract's, and not a plain key's", async () => {
    const wallet = ethereumWallet();
    const passkey = await enrolThere(wallet);
    short.advance(400 * DAY);
    expect(await worksAlone(passkey)).toBe(true);
    const { wallets } = await short.services.accounts.find(wallet.id);
    await changeAccount(short, wallet.id, { wallets: [{ ...wallets[0], contractChainId: 1 }] });
    expect(await worksAlone(passkey)).toBe(false);
  });
});

it('reads any bytes in an answer without a fault of its own', () => {
  const field = fc.uint8Array({ maxLength: 80 }).map((bytes) => Buffer.from(bytes).toString('base64url'));
  const clientDataJSON = fc.oneof(
    field,
    fc.json().map((json) => Buffer.from(json).toString('base64url')),
  );
  const response = fc.record({ clientDataJSON, attestationObject: field, authenticatorData: field, signature: field });
  const body = fc.oneof(fc.jsonValue(), fc.record({ credential: fc.record({ id: field, response }) }));
  fc.assert(
    fc.property(body, (given) => {
      for (const read of [readAssertion, readAttestation]) expect(() => read(given)).toThrow(SsoError);
    }),
    { seed: 1, numRuns: 300 },
  );
});
