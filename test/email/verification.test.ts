import { randomUUID } from 'node:crypto';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/lib/clock.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const PLACEHOLDER = expect.stringMatching(/@wallet\.invalid$/);

let smtp;
let provider;
let strictApp;
beforeAll(async () => {
  smtp = await startSmtpServer();
  provider = await startProvider({ smtp: { url: smtp.url, from: 'id@example.com' }, trustProxy: ['127.0.0.1'] });
  strictApp = await provider.addApp({ name: 'Shop', email: 'require' });
});
afterEach(() => smtp.resume());
afterAll(() => Promise.all([provider.close(), smtp.stop()]));

const newAddress = () => `${randomUUID()}@example.com`;
const emailOf = (tokens) => ({ email: tokens.claims().email, verified: tokens.claims().email_verified });
const outcome = ({ status, body }) => `${status} ${body.error ?? 'ok'}`;
const otherThan = (code, offset = 1) => String((Number(code) + offset) % 1e8).padStart(8, '0');

/** Signs with a wallet, and stops at the email page. */
async function atEmailPage({ app = strictApp, wallet = ethereumWallet(), visitor = provider.visitor() } = {}) {
  const attempt = await app.begin({}, visitor);
  const emailPage = await attempt.follow(await attempt.tryWallet(wallet, { addEmail: true }));
  expect(emailPage.url.pathname).toMatch(/\/email$/);
  const send = (email) => attempt.call('email/send', { email });
  const enter = (code) => attempt.call('email/verify', { code });
  async function verify(email) {
    await send(email);
    return enter(smtp.codeFor(email));
  }
  return { ...attempt, wallet, emailPage, send, enter, verify };
}

/** Someone who has verified an email for another app, and is still signed in. */
async function personWithEmail() {
  const email = newAddress();
  const attempt = await atEmailPage();
  await attempt.finish(await attempt.verify(email));
  return { wallet: attempt.wallet, visitor: attempt.visitor, email };
}

async function changeEmail({ wallet }) {
  const email = newAddress();
  await provider.services.emailCodes.send({ sub: wallet.id, email, ip: '192.0.2.1' });
  await provider.services.emailCodes.confirm(wallet.id, smtp.codeFor(email));
  return email;
}

describe('an app that requires an email', () => {
  it('gets the address as verified once its code is typed, and is named in the mail', async () => {
    const attempt = await atEmailPage({ wallet: solanaWallet() });
    const email = 'zoe@xn--bcher-kva.example';
    expect((await attempt.send('  Zoe@Bücher.example ')).body).toEqual({ sentTo: email });
    const mail = smtp.mails.at(-1);
    for (const part of [mail.subject, mail.text, mail.html]) expect(part).toContain('Shop');

    const code = /\d{8}/.exec(mail.text)[0];
    const tokens = await attempt.finish(await attempt.enter(` ${code.slice(0, 4)} ${code.slice(4)}`));
    expect(emailOf(tokens)).toEqual({ email, verified: true });
    expect(await strictApp.userinfo(tokens.access_token)).toMatchObject({ email, email_verified: true });
    expect(JSON.stringify(provider.logs)).not.toMatch(new RegExp(`${code}|zoe@`));
  });

  it('gets no code from someone who skips the page, or goes around it', async () => {
    const attempt = await atEmailPage();
    await attempt.send(newAddress());
    expect(outcome(await attempt.call('email/skip', {}))).toBe('400 invalid_request');
    const around = await attempt.visitor.go(attempt.page.url.href.replace('/interaction/', '/authorize/'));
    expect(around.location).toBeUndefined();
    expect(around.text).toContain('Sign in to');
  });

  it('hears access_denied from someone who cancels', async () => {
    const { visitor, page } = await atEmailPage();
    expect((await visitor.postForm(`${page.url.href}/cancel`)).location.searchParams.get('error')).toBe(
      'access_denied',
    );
  });

  it('gets an email that is verified already with no second code, whatever the request says', async () => {
    const { wallet, email } = await personWithEmail();
    const attempt = await (await provider.addApp({ email: 'require' })).begin();
    expect(attempt.page.text).toContain('Your verified email');
    expect(emailOf(await attempt.signIn(wallet, { shareEmail: false }))).toEqual({ email, verified: true });
  });
});

describe('the email routes', () => {
  it('send nothing before a wallet has signed, or for another browser or site', async () => {
    const email = newAddress();
    const unsigned = await strictApp.begin();
    expect(outcome(await unsigned.call('email/send', { email }))).toBe('401 login_required');
    expect((await unsigned.visitor.go(`${unsigned.page.url.href}/email`)).url).toEqual(unsigned.page.url);

    const { visitor, page } = await atEmailPage();
    const url = `${page.url.href}/email/send`;
    expect(outcome(await provider.visitor().postJson(url, { email }))).toBe('400 interaction_expired');
    expect(outcome(await visitor.postJson(url, { email }, { origin: 'https://a.example' }))).toBe(
      '403 cross_site_request',
    );
    expect(smtp.mailsTo(email)).toEqual([]);
  });

  it('never replace an email that was verified while the page stood open', async () => {
    const attempt = await atEmailPage();
    const email = await changeEmail(attempt);
    expect(outcome(await attempt.verify(newAddress()))).toBe('400 code_expired');
    expect((await provider.services.accounts.find(attempt.wallet.id)).email.address).toBe(email);
  });

  it('refuse .invalid', async () => {
    expect(outcome(await (await atEmailPage()).send('a@wallet.invalid'))).toBe('400 invalid_email');
  });

  it('show the form for the code again after a reload', async () => {
    const attempt = await atEmailPage();
    const email = newAddress();
    await attempt.send(email);
    expect((await attempt.visitor.go(attempt.emailPage.url)).text).toContain(`id="sent-to">${email}`);
  });
});

describe('a code', () => {
  async function mailed() {
    const attempt = await atEmailPage();
    const email = newAddress();
    await attempt.send(email);
    return { ...attempt, email, code: smtp.codeFor(email) };
  }

  it('is good once', async () => {
    const { enter, code } = await mailed();
    const answers = await Promise.all([code, code, code].map(enter));
    expect(answers.map(outcome).sort()).toEqual(['200 ok', '400 code_expired', '400 code_expired']);
  });

  it('works on the fifth try, and too few digits cost none', async () => {
    const { enter, code } = await mailed();
    for (const left of [4, 3, 2, 1]) expect((await enter(otherThan(code))).text).toContain(`You have ${left} tr`);
    expect(outcome(await enter('123'))).toBe('400 invalid_request');
    expect(outcome(await enter(code))).toBe('200 ok');
  });

  it('allows five tries even when thirty arrive at once', async () => {
    const { enter, code } = await mailed();
    const answers = await Promise.all(Array.from({ length: 30 }, (_, n) => enter(otherThan(code, n + 1))));
    expect(answers.filter(({ text }) => text.includes('That is not the code'))).toHaveLength(5);
    expect(outcome(await enter(code))).toBe('400 code_expired');
  });

  it('expires after 15 minutes', async () => {
    const { enter, code } = await mailed();
    provider.advance(15 * MINUTE);
    expect(outcome(await enter(code))).toBe('400 code_expired');
  });

  it('verifies neither a later address nor another account', async () => {
    const [own, other] = [await mailed(), await mailed()];
    expect(outcome(await other.enter(own.code))).toBe('401 wrong_code');
    await own.send(newAddress());
    expect(outcome(await own.enter(own.code))).toBe('401 wrong_code');
  });

  it('outlives a mail server that is down, which also uses up no allowance', async () => {
    const { send, enter, code, email } = await mailed();
    await smtp.stop();
    for (let tries = 0; tries < 6; tries++) expect(outcome(await send(email))).toBe('503 mail_unavailable');
    expect(outcome(await enter(code))).toBe('200 ok');
    await smtp.resume();
    expect(outcome(await send(email))).toBe('200 ok');
  });
});

describe('one email', () => {
  it("stays with its account, which only the mail's reader learns", async () => {
    const { email } = await personWithEmail();
    const second = await atEmailPage();
    expect(await second.send(email.toUpperCase())).toMatchObject({ status: 200, body: { sentTo: email } });
    expect(outcome(await second.enter(otherThan(smtp.codeFor(email))))).toBe('401 wrong_code');
    expect(outcome(await second.enter(smtp.codeFor(email)))).toBe('403 email_unavailable');
  });

  it('goes to one of two accounts that verify it at once', async () => {
    const email = newAddress();
    const entries = [];
    for (const { send, enter } of [await atEmailPage(), await atEmailPage()]) {
      await send(email);
      entries.push(enter.bind(null, smtp.codeFor(email)));
    }
    const answers = await Promise.all(entries.map((enter) => enter()));
    expect(answers.map(outcome).sort()).toEqual(['200 ok', '403 email_unavailable']);
  });

  it('is not freed for another account while an app knows its first holder by it', async () => {
    const person = await personWithEmail();
    await changeEmail(person);
    expect(outcome(await (await atEmailPage()).verify(person.email))).toBe('403 email_unavailable');
  });
});

describe('sending', () => {
  const sentOf = (answers) => answers.filter(({ status }) => status === 200).length;
  const times = (count, act) => Promise.all(Array.from({ length: count }, (_, n) => act(n)));

  it('is limited to 5 an hour and 15 a day for an account', async () => {
    const wallet = ethereumWallet();
    const sent = [];
    for (const wait of [HOUR, HOUR, HOUR, DAY, 0]) {
      const { send } = await atEmailPage({ wallet });
      sent.push(sentOf(await times(6, () => send(newAddress()))));
      provider.advance(wait);
    }
    expect(sent).toEqual([5, 5, 5, 0, 5]);
  });

  it('is limited for an inbox, however it is spelled and whoever asks', async () => {
    const answers = await times(6, async (n) =>
      (await atEmailPage()).send(`${n % 2 ? 'b.ob' : 'Bob'}+${n}@example.com`),
    );
    expect(sentOf(answers)).toBe(5);
    const refused = answers.find(({ status }) => status === 429);
    expect(Number(refused.headers.get('retry-after'))).toBeGreaterThan(3000);
  });

  it('is limited for a network', async () => {
    await provider.restart({ rateLimit: { scale: 0.03 } });
    const sendFrom = async (ip) =>
      (await atEmailPage({ visitor: provider.visitor({ 'x-forwarded-for': ip }) })).send(newAddress());
    expect(sentOf(await times(4, (n) => sendFrom(`2001:db8::${n + 1}`)))).toBe(3);
    expect(outcome(await sendFrom('192.0.2.7'))).toBe('200 ok');
    await provider.restart({ rateLimit: {} });
  });
});

describe('an app that does not require an email', () => {
  it.each([
    ['placeholder', { email: PLACEHOLDER }],
    ['omit', {}],
  ])('in the mode %s never gets an unverified one, or one that is withheld', async (mode, claims) => {
    const app = await provider.addApp({ email: mode });
    const attempt = await atEmailPage({ app });
    await attempt.send(newAddress());
    expect(emailOf(await attempt.finish(await attempt.call('email/skip', {})))).toEqual(claims);

    const { wallet } = await personWithEmail();
    expect(emailOf(await (await app.begin()).signIn(wallet, { shareEmail: false }))).toEqual(claims);
  });

  it('gets one that the person chooses to verify', async () => {
    const attempt = await atEmailPage({ app: await provider.addApp() });
    const email = newAddress();
    expect(emailOf(await attempt.finish(await attempt.verify(email)))).toEqual({ email, verified: true });
  });

  it('does not get one that was verified elsewhere from someone who then skips', async () => {
    const attempt = await atEmailPage({ app: await provider.addApp() });
    await changeEmail(attempt);
    expect(emailOf(await attempt.finish(await attempt.call('email/skip', {})))).toEqual({ email: PLACEHOLDER });
  });

  it('gets none without the email scope', async () => {
    const { wallet } = await personWithEmail();
    expect(emailOf(await (await provider.addApp()).signIn(wallet, { scope: 'openid profile' }))).toEqual({});
  });
});

describe('pinEmail', () => {
  it('keeps the first email that an app got, be it the placeholder', async () => {
    const app = await provider.addApp();
    const wallet = ethereumWallet();
    const first = emailOf(await app.signIn(wallet));
    await changeEmail({ wallet });
    expect(emailOf(await app.signIn(wallet))).toEqual(first);
  });

  it.each([true, false])('set to %s decides whether a changed email reaches the app', async (pinEmail) => {
    const app = await provider.addApp({ pinEmail });
    const person = await personWithEmail();
    await app.signIn(person.wallet);
    const changed = await changeEmail(person);
    expect(emailOf(await app.signIn(person.wallet))).toEqual({
      email: pinEmail ? person.email : changed,
      verified: true,
    });
  });
});

describe.each([
  ['prompt=none', {}, { prompt: 'none' }],
  ['silentSignIn', { silentSignIn: true }, {}],
])('a sign-in that shows no page, by %s,', (_, options, params) => {
  it('never releases an email that the person has not seen go to that app', async () => {
    const app = await provider.addApp({ ...options, pinEmail: false });
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    const { refresh_token } = await app.signIn(wallet, { scope: 'openid email offline_access' }, visitor);
    await changeEmail({ wallet });

    const silent = await app.begin({ ...params, scope: 'openid email' }, visitor);
    expect(emailOf(await silent.redeem(silent.page.location))).toEqual({ email: PLACEHOLDER });
    expect(emailOf(await app.refresh(refresh_token))).toEqual({ email: PLACEHOLDER });
  });

  it('gives no code where the email scope is new, or a required email has changed', async () => {
    const person = await personWithEmail();
    const codeFrom = async (app) => (await app.begin(params, person.visitor)).page.location?.searchParams.get('code');
    const app = await provider.addApp(options);
    await app.signIn(person.wallet, { scope: 'openid profile' }, person.visitor);
    expect(await codeFrom(app)).toBeFalsy();

    const strict = await provider.addApp({ ...options, email: 'require', pinEmail: false });
    await strict.signIn(person.wallet, {}, person.visitor);
    expect(await codeFrom(strict)).toBeTruthy();
    await changeEmail(person);
    expect(await codeFrom(strict)).toBeFalsy();
  });
});
