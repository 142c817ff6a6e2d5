import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openAccount } from '../support/account-page.ts';
import { atPage } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';

const smtp = await startSmtpServer();
let provider;
let app;
beforeAll(async () => {
  provider = await startProvider({ smtp: { url: smtp.url, from: 'id@example.com' } });
  app = await provider.addApp();
});
afterAll(() => Promise.all([provider.close(), smtp.stop()]));

const newEmail = () => `${randomUUID()}@example.com`;
const otherThan = (code) => code.replace(/\d/, (digit) => (Number(digit) + 1) % 10);
const forged = (proof) => ({ ...proof, signature: ethereumWallet().sign(proof.message) });
const refusals = async () =>
  (await provider.services.audit.search({ type: 'refusal', limit: 100 })).entries.map(({ value }) => value);

async function expectOneEntry(attempt, entry) {
  const before = await refusals();
  await attempt();
  const after = await refusals();
  expect(after.slice(0, after.length - before.length)).toMatchObject([{ ip: '127.0.0.1', ...entry }]);
}

async function handOff() {
  const [desk, visitor] = [await app.begin(), provider.visitor()];
  return { desk, phone: atPage(visitor, await visitor.go((await desk.call('hand-off', {})).body.link)) };
}

it("records a phone's failed proof, and a wrong hand-off code", async () => {
  const { desk, phone } = await handOff();
  const proof = await phone.prove(ethereumWallet());
  const clientId = app.id;
  await expectOneEntry(() => phone.call('verify', forged(proof)), {
    event: 'invalid_signature',
    wallet: 'ethereum',
    clientId,
  });
  const code = otherThan((await phone.call('verify', proof)).body.code);
  await expectOneEntry(() => desk.call('hand-off/finish', { code }), { event: 'wrong_code', clientId });
});

it('records a right hand-off code that is turned away once, with its wallet', async () => {
  const [{ desk, phone }, wallet] = [await handOff(), ethereumWallet()];
  await app.signIn(wallet);
  const { body } = await phone.tryWallet(wallet);
  await provider.services.signOut.everywhere(wallet.id);
  await expectOneEntry(() => desk.call('hand-off/finish', body), { event: 'challenge_expired', sub: wallet.id });
});

it("records a wrong email code on a sign-in's page", async () => {
  const [at, wallet, email] = [await app.begin(), ethereumWallet(), newEmail()];
  await at.tryWallet(wallet, { addEmail: true });
  await at.call('email/send', { email });
  const code = otherThan(smtp.codeFor(email));
  await expectOneEntry(() => at.call('email/verify', { code }), {
    event: 'wrong_code',
    sub: wallet.id,
    clientId: app.id,
  });
});

it('records failed proofs and a wrong code on the account page', async () => {
  const [wallet, email] = [ethereumWallet(), newEmail()];
  const page = await openAccount(provider, wallet);
  const change = await page.ask('email/change', { email });
  for (const [path, signer] of [
    ['/account/link', ethereumWallet()],
    [change, wallet],
  ]) {
    const proof = forged(await page.prove(path, signer));
    await expectOneEntry(() => page.verify(path, proof), { event: 'invalid_signature', sub: wallet.id });
  }
  await page.confirm(change, wallet);
  const code = otherThan(smtp.codeFor(email));
  await expectOneEntry(() => page.press('email/code', { code }), { event: 'wrong_code', sub: wallet.id });
});

it("records a wrong device's code, without the code", async () => {
  const visitor = provider.visitor();
  const page = await visitor.go('/device');
  await expectOneEntry(() => visitor.submit(page, { user_code: 'BCDF-GHJK' }), { event: 'wrong_code' });
  expect(JSON.stringify(await refusals())).not.toContain('BCDF');
});
