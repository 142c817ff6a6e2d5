import { rmSync } from 'node:fs';
import { afterAll, describe, expect, it } from 'vitest';
import { accountPage } from '../support/account-page.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { languageFolder, outsideCatalogue, PSEUDO } from '../support/languages.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';

const smtp = await startSmtpServer();
const folder = languageFolder({
  'eo.json': PSEUDO,
  'he.yaml': 'common.cancel: ביטול',
  'it.json': { 'common.cancel': '<img src=x> & "l\'"', 'script.failed': '</script>' },
  'en.yaml': 'error.notFound: Nothing here.',
});
const provider = await startProvider({ languages: { folder }, smtp: { url: smtp.url, from: 'id@example.com' } });
const app = await provider.addApp({ deviceFlow: true });
afterAll(async () => {
  await Promise.all([provider.close(), smtp.stop()]);
  rmSync(folder, { recursive: true });
});

const speaking = (languages) => provider.visitor({ 'accept-language': languages });
const langOf = (page) => /<html lang="([^"]*)"/.exec(page.text)[1];

describe("a page's language", () => {
  it('is one that discovery lists', () => {
    expect(app.config.serverMetadata().ui_locales_supported).toEqual(expect.arrayContaining(['en', 'es', 'eo']));
  });

  it.each([
    ['es', 'de', 'es'],
    ['xx DE-at es', 'en', 'de'],
    ['xx', 'de', 'de'],
    [undefined, 'xx, de;q=0.5, es-419;q=0.8', 'es'],
    [undefined, 'es;q=0, *', 'en'],
    [undefined, 'en-GB, de', 'en'],
    ['../en __proto__ "><b>', ';;,=', 'en'],
  ])('for ui_locales %s and Accept-Language %s is %s', async (ui_locales, accepted, tag) => {
    expect(langOf((await app.begin({ ui_locales }, speaking(accepted))).page)).toBe(tag);
  });

  it("is the person's choice before the app's", async () => {
    const visitor = speaking('en');
    visitor.cookies.set('language', { name: 'wallet_sso_language', value: 'de', path: '/' });
    expect(langOf((await app.begin({ ui_locales: 'es' }, visitor)).page)).toBe('de');
  });

  it("follows ui_locales to a wallet's browser, an error, and through a sign-out", async () => {
    const visit = await app.begin({ ui_locales: 'es' });
    expect(langOf(await speaking('en').go((await visit.call('hand-off', {})).body.link))).toBe('es');
    expect(langOf(await speaking('en').go('/authorize?client_id=none&ui_locales=es'))).toBe('es');
    await visit.signIn(ethereumWallet());
    const question = await visit.visitor.go('/logout?ui_locales=de');
    expect(question.text).toContain('Abmelden?');
    expect((await visit.visitor.submit(question, { logout: 'yes' })).text).toContain('Du bist abgemeldet');
  });

  it("is the browser's on forward auth's problem page, which quotes a cause that is for the operator", async () => {
    const page = await speaking('es').go('/forward-auth/none');
    expect(page.text).toContain('No puedes abrir esta página');
    expect(page.text).toContain('El motivo, en inglés: ');
  });

  it('can be switched on the answer to a form, where a GET shows that page again', async () => {
    const visitor = speaking('en');
    const account = accountPage(visitor);
    await account.signIn(ethereumWallet());
    const { user_code } = (await app.post('/device/authorize', { scope: 'openid' })).body;
    const enter = async (code) => visitor.submit(await visitor.go('/device'), { user_code: code });
    const step = await (await provider.addApp({ username: 'chosen' })).begin();
    const form = await step.follow(await step.tryWallet(ethereumWallet()));
    const answers = [
      await account.press('email/change', { email: 'bo' }),
      await enter('BBBB-BBBB'),
      await enter(user_code),
      await step.visitor.submit(form, { username: '!' }),
    ];
    expect(answers.map(({ text }) => /data-page-url="([^"]*)"/.exec(text)?.[1])).toEqual([
      '/account',
      '/device',
      `/device?user_code=${user_code}`,
      form.url.pathname,
    ]);
    expect((await visitor.postForm('/nowhere', {})).text).not.toContain('<select');
  });

  it('is English in the console, which has no switch', async () => {
    const page = await speaking('es').go('/admin');
    expect([langOf(page), page.text.includes('<select')]).toEqual(['en', false]);
  });

  it('can run from right to left, and then keeps a name in its own direction', async () => {
    const { page } = await app.begin({ ui_locales: 'he' });
    expect(page.text).toContain('<html lang="he" dir="rtl">');
    expect(page.text).toContain('\u2068Blog\u2069</title>');
  });
});

describe('what programs get', () => {
  it("is English as shipped, and only our own page's script gets the words to show", async () => {
    const ask = async (headers) => (await speaking('es').postJson('/nowhere', {}, headers)).body;
    const english = { error: 'not_found', error_description: 'There is nothing at this address.' };
    expect(await ask({})).toEqual(english);
    expect(await ask({ 'wallet-sso-language': 'en' })).toEqual({ ...english, message: 'Nothing here.' });
    expect((await ask({ 'wallet-sso-language': 'es' })).message).toBe('No hay nada en esta dirección.');
  });

  it('includes a message to sign that is ASCII', async () => {
    const visit = await app.begin({ ui_locales: 'es' }, speaking('es'));
    const { message } = await visit.prove(ethereumWallet());
    expect(message).toMatch(/^[\n -~]*Sign in to Blog[\n -~]*$/);
  });
});

it("keeps an operator's text as text, and serves the scripts' messages from an instance that sent no page", async () => {
  const { page } = await app.begin({ ui_locales: 'it' });
  expect(page.text).toContain("&lt;img src=x&gt; &amp; &#34;l'&#34;");
  await provider.restart();
  const script = await provider.visitor().go(/\/assets\/[^"]*messages[^"]*/.exec(page.text)[0]);
  expect(JSON.parse(script.text.replace(/^.*?=/, '')).failed).toBe('</script>');
});

it("takes a code in Arabic digits, and then warns in the code's language whatever a thief's browser asks", async () => {
  const [wallet, address] = [ethereumWallet(), 'ana@example.com'];
  const owner = accountPage(speaking('es'));
  await owner.signIn(wallet);
  await owner.confirm(owner.ask('email/change', { email: address }), wallet);
  expect(smtp.mailsTo(address)[0].subject).toBe('Verifica tu correo para wallet-sso');
  await owner.press('email/code', { code: smtp.codeFor(address).replace(/\d/g, (digit) => '٠١٢٣٤٥٦٧٨٩'[digit]) });
  const thief = accountPage(speaking('de'));
  await thief.signIn(wallet);
  await thief.link(ethereumWallet(), wallet);
  await expect.poll(() => smtp.mailsTo(address)[1]?.subject).toBe('Se vinculó una billetera a tu cuenta');
});

it('has no text outside the catalogue on any page, or in any mail', async () => {
  const [wallet, visitor] = [ethereumWallet(), speaking('eo')];
  const texts = [];
  const see = async (page) => texts.push((await page).text);
  const begin = async (options) => (await provider.addApp(options)).begin({}, speaking('eo'));

  const visit = await app.begin({ scope: 'openid profile email groups wallets offline_access' }, visitor);
  await see(visit.page);
  await see(visitor.go((await visit.call('hand-off', {})).body.link));
  await visit.signIn(wallet);
  await see((await app.begin({ prompt: 'consent' }, visitor)).page);
  await see((await begin({ anonymous: true })).page);
  await see((await (await provider.addApp({ allowedGroups: ['a', 'b'] })).begin({}, visitor)).page);
  for (const options of [{ email: 'require' }, { username: 'chosen' }]) {
    const step = await begin(options);
    await see(step.follow(await step.tryWallet(ethereumWallet())));
  }
  const account = accountPage(visitor);
  await see(account.confirm(account.ask('email/change', { email: 'bo@example.com' }), wallet));
  await see(account.press('email/code', { code: '1' }));
  await see(account.press('email/code', { code: smtp.codeFor('bo@example.com') }));
  await see(account.link(ethereumWallet(), wallet));
  await see(account.press('email/change', { email: 'bo' }));
  await see(account.press('delete'));
  const device = (await app.post('/device/authorize', { scope: 'openid' })).body;
  for (const user_code of ['BBBB-BBBB', device.user_code])
    await see(visitor.submit(await visitor.go('/device'), { user_code }));
  const wrongReturn = `/authorize?client_id=${app.id}&response_type=code&redirect_uri=http://127.0.0.1:9/other`;
  for (const path of [
    '/',
    '/account/link',
    '/logout',
    `/device?user_code=${device.user_code}`,
    '/nowhere',
    '/interaction/x',
    '/authorize?client_id=x',
    wrongReturn,
  ]) {
    await see(visitor.go(path));
  }
  await see(speaking('eo').go('/account'));
  await expect.poll(() => smtp.mailsTo('bo@example.com').length).toBe(2);
  texts.push(...smtp.mailsTo('bo@example.com').map(({ html }) => html));

  for (const text of texts) {
    expect(text).toMatch(/<html lang="eo"/);
    const shown = text
      .replace(
        /<p lang="en".*?<\/p>|<(code|pre|option|script)\b.*?<\/\1>|<span class="(emblem|big-code).*?<\/span>/gs,
        '',
      )
      .replace(/<[^>]* (?:alt|aria-label)="([^"]*)"[^>]*>/g, ' $1 ')
      .replace(/<[^>]*>/g, ' ');
    const names = /wallet-sso|Blog|Ethereum|0x\w+…\w+|\S+@example\.com/g;
    expect(
      outsideCatalogue(shown)
        .replace(names, '')
        .match(/\p{L}+/gu),
      text,
    ).toBeNull();
  }
});
