import { randomUUID } from 'node:crypto';
import { afterAll, describe, expect, it } from 'vitest';
import { HOUR } from '../../src/lib/clock.ts';
import { atPage } from '../support/app.ts';
import { addDirectApp } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';

const smtp = await startSmtpServer();
const provider = await startProvider({
  smtp: { url: smtp.url, from: 'id@example.com' },
  trustProxy: ['127.0.0.1'],
  rateLimit: { enabled: false },
});
afterAll(() => Promise.all([provider.close(), smtp.stop()]));
const [blog, shop] = [await provider.addApp(), await provider.addApp({ email: 'require', pinEmail: false })];

const PLACEHOLDER = /@wallet\.invalid$/;
const newAddress = (domain = 'example.com') => `a.${randomUUID()}@${domain}`;
const outcome = ({ status, body }) => `${status} ${body.error ?? 'ok'}`;
const emailOnAccount = async ({ id }) => (await provider.services.accounts.find(id)).email?.address;

async function verify(attempt, email) {
  await attempt.call('email/send', { email });
  return attempt.call('email/verify', { code: smtp.codeFor(email) });
}

describe('a session alone', () => {
  it('adds no email, not even with a code that is right, until a wallet signs', async () => {
    const [wallet, visitor, email] = [ethereumWallet(), provider.visitor(), newAddress()];
    await blog.signIn(wallet, {}, visitor);
    const attempt = await shop.begin({}, visitor);
    const page = await attempt.follow(await attempt.call('continue', { walletId: wallet.id }));
    expect(page.text).toContain('Sign with your wallet');
    expect(outcome(await attempt.call('email/send', { email }))).toBe('401 login_required');
    await provider.services.emailCodes.send({ sub: wallet.id, email, ip: '192.0.2.1' });
    expect(outcome(await attempt.call('email/verify', { code: smtp.codeFor(email) }))).toBe('401 login_required');
    expect(await emailOnAccount(wallet)).toBeUndefined();

    await attempt.tryWallet(wallet);
    expect((await attempt.finish(await verify(attempt, email))).claims().email).toBe(email);
    expect(await emailOnAccount(wallet)).toBe(email);
  });
});

describe('a signature that was handed off', () => {
  async function handOff(wallet) {
    const [attempt, phone] = [await shop.begin(), provider.visitor()];
    const { link } = (await attempt.call('hand-off', {})).body;
    const { code } = (await atPage(phone, await phone.go(link)).tryWallet(wallet)).body;
    return { attempt, answer: await attempt.call('hand-off/finish', { code }) };
  }

  it('gives an email to its app alone, which does not ask again', async () => {
    const [wallet, email] = [ethereumWallet(), newAddress()];
    const { attempt } = await handOff(wallet);
    expect((await attempt.finish(await verify(attempt, email))).claims()).toMatchObject({
      email,
      email_verified: true,
    });
    expect(await emailOnAccount(wallet)).toBeUndefined();
    expect((await blog.signIn(wallet)).claims().email).toMatch(PLACEHOLDER);

    const again = await handOff(wallet);
    expect((await again.attempt.finish(again.answer)).claims().email).toBe(email);
  });

  it('keeps that email to one account', async () => {
    const email = newAddress();
    await verify((await handOff(ethereumWallet())).attempt, email);
    expect(outcome(await verify((await handOff(ethereumWallet())).attempt, email))).toBe('403 email_unavailable');
  });
});

describe('a direct sign-in', () => {
  it('leaves the first email to the page, which pins it', async () => {
    const [app, wallet, email] = [await addDirectApp(provider), ethereumWallet(), newAddress()];
    const direct = async () => (await app.direct(wallet, { scope: 'email' })).claims().email;
    expect(await direct()).toMatch(PLACEHOLDER);
    await provider.services.emails.set(wallet.id, email, 'code');
    expect(await direct()).toMatch(PLACEHOLDER);
    expect((await app.signIn(wallet)).claims().email).toBe(email);
    await provider.services.emails.set(wallet.id, newAddress(), 'code');
    expect(await direct()).toBe(email);
  });
});

describe("strangers who ask for an inbox's codes", () => {
  async function ask(email, ip) {
    const attempt = await shop.begin({}, provider.visitor({ 'x-forwarded-for': ip }));
    await attempt.tryWallet(ethereumWallet());
    const enter = (code) => attempt.call('email/verify', { code });
    return { ...attempt, enter, answer: await attempt.call('email/send', { email }) };
  }
  async function flood(count, emailOf, ipOf = (n) => `198.51.100.${n + 1}`) {
    for (let n = 0; n < count; n++) await ask(emailOf(n), ipOf(n));
  }
  const spareCodeFor = (email) => /\d{4}(\s\d{4}){4}/.exec(smtp.mailsTo(email).at(-1).text)[0];

  it('from one network leave its owner a code of their own', async () => {
    const email = newAddress();
    await flood(
      8,
      () => email,
      () => '198.51.100.1',
    );
    expect(smtp.mailsTo(email)).toHaveLength(6);
    const owner = await ask(email, '192.0.2.1');
    expect(outcome(owner.answer)).toBe('200 ok');
    expect(outcome(await owner.enter(smtp.codeFor(email)))).toBe('200 ok');
  });

  it('from many networks send few mails, and leave its owner a spare code that works once', async () => {
    const email = newAddress();
    await flood(13, () => email);
    const [stranger, owner] = [await ask(email, '198.51.100.99'), await ask(email, '192.0.2.1')];
    expect(smtp.mailsTo(email)).toHaveLength(11);
    expect(owner.answer).toMatchObject({ status: 429, body: { spareCodeSentTo: email } });
    for (let n = 0; n < 8; n++) expect(outcome(await stranger.enter(`${n}`.repeat(20)))).toBe('401 wrong_code');
    expect(outcome(await stranger.enter(smtp.codeFor(email)))).toBe('400 code_expired');

    expect((await owner.finish(await owner.enter(spareCodeFor(email)))).claims().email).toBe(email);
    expect(outcome(await stranger.enter(spareCodeFor(email)))).toBe('401 wrong_code');
  });

  it.each([
    ['example.com', '401 wrong_code'],
    ['gmail.com', '200 ok'],
  ])('at %s, the spare code of a spelling with other dots gets %s', async (domain, expected) => {
    const email = newAddress(domain);
    const dotless = email.replace('.', '');
    await flood(11, () => dotless);
    expect(outcome(await (await ask(email, '192.0.2.1')).enter(spareCodeFor(dotless)))).toBe(expected);
  });

  it('get no spare code for a tag, and an old one stops working', async () => {
    const [email, before] = [newAddress(), smtp.mails.length];
    await flood(13, (n) => email.replace('@', `+${n}@`));
    expect(smtp.mails.length - before).toBe(10);
    expect(outcome((await ask(email, '192.0.2.1')).answer)).toBe('200 ok');
    const spare = spareCodeFor(email);
    provider.advance(6 * HOUR);
    expect(outcome(await (await ask(email, '192.0.2.1')).enter(spare))).toBe('401 wrong_code');
  });
});
