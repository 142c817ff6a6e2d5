import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { acceptedAttestation, LAST_ATTESTATION } from '../../src/protocol/sign-in/attestations.ts';
import { dapperIssuer } from '../support/dapper.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const PLACEHOLDER = expect.stringMatching(/@wallet\.invalid$/);
const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-'));
const dapper = await dapperIssuer();
const forger = await dapperIssuer({ appKey: dapper.appKey });
const node = await startFlowNode();
const smtp = await startSmtpServer();
const flow = {
  accessNodes: [node.url],
  appIdentifier: 'My App',
  dapper: { privateKeyFile: join(folder, 'dapp.key'), signingKeyThumbprints: [dapper.thumbprint] },
};

let provider;
let app;
beforeAll(async () => {
  writeFileSync(flow.dapper.privateKeyFile, dapper.appKey.privateKeyPem);
  provider = await startProvider({ flow, smtp: { url: smtp.url, from: 'id@example.com' } });
  app = await provider.addApp({ pinEmail: false });
});
afterAll(async () => {
  await Promise.all([provider.close(), node.close(), smtp.stop()]);
  rmSync(folder, { recursive: true });
});

const newClaims = () => ({ email: `${randomUUID()}@example.com`, preferred_username: 'alice_23', aud: 'My App' });
const lastProblem = async () => (await provider.services.store.get(LAST_ATTESTATION, 'dapper')).problem;
const signIn = async (wallet, token?) =>
  (await (await app.begin()).signIn(wallet, { openIdToken: await token })).claims();
const anonymous = ({ address }) => ({ email: PLACEHOLDER, preferred_username: address, name: address });

describe('a Dapper sign-in', () => {
  it('gives the app a verified email and the username, and remembers them', async () => {
    const [wallet, claims] = [node.createWallet(), newClaims()];
    const released = { sub: wallet.id, email: claims.email, email_verified: true, preferred_username: 'alice_23' };
    expect(await signIn(wallet, dapper.token(claims))).toMatchObject(released);
    expect(await signIn(wallet)).toMatchObject(released);
  });

  it('takes each claim alone, and keeps the one shared before', async () => {
    const [wallet, { email }] = [node.createWallet(), newClaims()];
    expect(await signIn(wallet, dapper.token({ email }))).toMatchObject({ email, name: wallet.address });
    expect(await signIn(wallet, dapper.token({ preferred_username: 'bob' }))).toMatchObject({ email, name: 'bob' });
  });

  it('stores no more than 20 untrusted tokens a day for one wallet', async () => {
    const wallet = { id: node.createWallet().id, kind: 'flow' };
    const digests = Array.from({ length: 21 }, () => randomUUID());
    const bring = (bearer, digest) =>
      acceptedAttestation(
        { ...bearer, attestation: { trusted: false, digest, email: 'a@example.com' } },
        provider.services,
      );
    for (const digest of digests) await bring(wallet, digest);
    const other = { ...wallet, id: node.createWallet().id };
    expect(await bring(other, digests[19])).toBeUndefined();
    expect(await bring(other, digests[20])).toBeDefined();
  });

  it('lets the person withhold the email', async () => {
    const choices = { openIdToken: await dapper.token(newClaims()), shareEmail: false };
    const tokens = await (await app.begin()).signIn(node.createWallet(), choices);
    expect(tokens.claims()).toMatchObject({ email: PLACEHOLDER });
  });

  it('goes on with no token, and hints at the App Identifier in the log', async () => {
    const wallet = node.createWallet();
    provider.logs.length = 0;
    expect(await signIn(wallet)).toMatchObject(anonymous(wallet));
    expect(JSON.stringify(provider.logs)).toContain('App Identifier');
  });

  it.each([
    ['forged', (claims) => forger.token(claims), /not in flow.dapper.signingKeyThumbprints/],
    ['expired', (claims) => dapper.token({ ...claims, exp: 1 }), /expired/],
    ['foreign', (claims) => dapper.token({ ...claims, aud: 'Other App' }), /audience/],
    ['broken', () => 'not.a.token', /malformed/],
  ])('goes on with a %s token, releases nothing, and logs why', async (_, make, problem) => {
    const [wallet, claims] = [node.createWallet(), newClaims()];
    expect(await signIn(wallet, make(claims))).toMatchObject(anonymous(wallet));
    expect(await lastProblem()).toMatch(problem);
    expect(provider.logs.findLast((line) => line.problem).problem).toMatch(problem);
    expect(JSON.stringify(provider.logs)).not.toContain(claims.email);
  });

  it('never accepts a token with a second address, even encrypted anew', async () => {
    const jws = await dapper.sign(newClaims());
    await signIn(node.createWallet(), dapper.encrypt(jws));
    const thief = node.createWallet();
    expect(await signIn(thief, dapper.encrypt(jws))).toMatchObject(anonymous(thief));
    expect(await lastProblem()).toMatch(/another address/);
  });

  it('counts a token for nothing beside a proof that fails, or one from another kind of wallet', async () => {
    const claims = newClaims();
    const openIdToken = await dapper.token(claims);
    const weak = node.createWallet({ keys: [{ weight: 999 }] });
    expect((await (await app.begin()).tryWallet(weak, { openIdToken })).status).toBe(401);
    expect(await signIn(solanaWallet(), openIdToken)).toMatchObject({ email: PLACEHOLDER });
    expect(await signIn(node.createWallet(), openIdToken)).toMatchObject({ email: claims.email });
  });

  it('leaves an email with the account that holds it', async () => {
    const claims = newClaims();
    await signIn(node.createWallet(), dapper.token(claims));
    expect(await signIn(node.createWallet(), dapper.token({ ...claims, jti: '2' }))).toMatchObject({
      email: PLACEHOLDER,
    });
  });

  it('meets `require` with a trusted email, and only pre-fills the form with an untrusted one', async () => {
    const strict = await provider.addApp({ email: 'require' });
    const [trusted, forged] = [newClaims(), newClaims()];
    const tokens = await strict.signIn(node.createWallet({ openIdToken: await dapper.token(trusted) }));
    expect(tokens.claims().email).toBe(trusted.email);

    const attempt = await strict.begin();
    const page = await attempt.follow(
      await attempt.tryWallet(node.createWallet(), { openIdToken: await forger.token(forged) }),
    );
    expect(page.text).toContain(`id="email" value="${forged.email}"`);
    expect(smtp.mails).toEqual([]);
  });

  it('explains the dead end where an email is required, Dapper gave none, and no mail can be sent', async () => {
    await provider.restart({ smtp: undefined });
    const attempt = await (await provider.addApp({ email: 'require' })).begin();
    const page = await attempt.follow(await attempt.tryWallet(node.createWallet()));
    expect(page.text).toMatch(/cannot send a code.*Sign in with Dapper Wallet/s);
    expect((await attempt.call('email/send', { email: 'a@example.com' })).status).toBe(404);
  });

  it('keeps a token to its first address when its key is pinned only afterwards', async () => {
    const [owner, thief, claims] = [node.createWallet(), node.createWallet(), newClaims()];
    const token = await forger.token(claims);
    await signIn(owner, token);
    await provider.restart({
      flow: { ...flow, dapper: { ...flow.dapper, signingKeyThumbprints: [forger.thumbprint] } },
    });
    expect(await signIn(thief, token)).toMatchObject(anonymous(thief));
    expect(await signIn(owner, token)).toMatchObject({ email: claims.email });
  });

  it('takes the username alone from an unpinned token where the operator opted in', async () => {
    await provider.restart({ flow: { ...flow, dapper: { ...flow.dapper, trustUnpinnedUsername: true } } });
    const claims = await signIn(node.createWallet(), forger.token({ ...newClaims(), preferred_username: 'carol' }));
    expect(claims).toMatchObject({ preferred_username: 'carol', email: PLACEHOLDER });

    const copycat = node.createWallet();
    const copied = await signIn(copycat, forger.token({ preferred_username: 'CAR0L' }));
    expect(copied).toMatchObject({ name: 'CAR0L', preferred_username: copycat.address });
  });
});

describe('a Solana sign-in', () => {
  it("gives the app the wallet's claims", async () => {
    const wallet = solanaWallet();
    const claims = { sub: wallet.id, wallet_type: 'solana', wallet_address: wallet.address };
    expect(await signIn(wallet)).toMatchObject({ ...claims, ...anonymous(wallet) });
  });

  it('takes a proof from the right key, once, in the sign-in that asked', async () => {
    const [attempt, other] = [await app.begin(), await app.begin()];
    const proof = await attempt.prove(solanaWallet());
    const errorOf = async (at, body) => (await at.call('verify', body)).body.error;
    expect(await errorOf(attempt, { ...proof, signature: solanaWallet().sign(proof.message) })).toBe(
      'invalid_signature',
    );
    expect(await errorOf(other, proof)).toBe('challenge_unknown');
    expect(await errorOf(attempt, proof)).toBeUndefined();
    expect(await errorOf(attempt, proof)).toBe('challenge_used');
  });

  it('is refused by an app that allows only other kinds', async () => {
    const attempt = await (await provider.addApp({ wallets: ['ethereum'] })).begin();
    const answer = await attempt.call('challenge', { wallet: 'solana', address: solanaWallet().address });
    expect(answer.body.error).toBe('wallet_not_allowed');
  });
});
