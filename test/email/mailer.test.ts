import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Mailer } from '../../src/platform/mail/mailer.ts';
import { startSmtpServer } from '../support/smtp-server.ts';

const mail = {
  to: 'alice@example.com',
  subject: 'Your code',
  paragraphs: ['For Blog:', 'It expires.'],
  code: '123456',
};
const unavailable = { code: 'mail_unavailable', status: 503 };

async function setUp({ login, url = (text) => text, from = 'id@example.com', brand = 'Example ID' } = {}) {
  const smtp = await startSmtpServer({ login });
  const mailer = new Mailer({ url: url(smtp.url), from }, brand);
  onTestFinished(async () => {
    mailer.close();
    await smtp.stop();
  });
  return { smtp, mailer };
}

describe('Mailer', () => {
  it('sends the same words as text and as HTML', async () => {
    const { smtp, mailer } = await setUp();
    await mailer.send(mail);
    expect(smtp.mails).toMatchObject([
      { recipients: [mail.to], from: { name: 'Example ID', address: 'id@example.com' }, subject: 'Your code' },
    ]);
    expect(smtp.mails[0].text.trim()).toBe('For Blog:\n\n123456\n\nIt expires.\n\nExample ID');
    expect(smtp.mails[0].html).toMatch(/For Blog:.*123456.*It expires\./s);
    expect(smtp.codeFor(mail.to)).toBe('123456');
  });

  it('keeps a name given in smtp.from', async () => {
    const { smtp, mailer } = await setUp({ from: 'Accounts <id@example.com>' });
    await mailer.send(mail);
    expect(smtp.mails[0].from).toEqual({ name: 'Accounts', address: 'id@example.com' });
  });

  it("keeps an app's name as text in the headers and the HTML", async () => {
    const name = '<b>商店</b>\r\nBcc: eve@example.org';
    const { smtp, mailer } = await setUp({ brand: name });
    await mailer.send({ to: mail.to, subject: name, paragraphs: [name, name], code: name });
    const [received] = smtp.mails;
    expect(received.recipients).toEqual([mail.to]);
    expect(received.bcc).toBeUndefined();
    expect(received.html).toContain('&lt;b&gt;商店');
    expect(received.html).not.toContain('<b>');
  });

  it('reports a server that is down, and sends again once it is back', async () => {
    const { smtp, mailer } = await setUp();
    await smtp.stop();
    await expect(mailer.send(mail)).rejects.toMatchObject(unavailable);
    expect(await mailer.checkHealth()).toMatchObject({ ok: false, detail: expect.stringMatching(/not be reached/) });

    await smtp.resume();
    expect((await mailer.checkHealth()).ok).toBe(true);
    await mailer.send(mail);
    expect(smtp.mails).toHaveLength(1);
  });

  it('gives up on a server that hangs', async () => {
    const { smtp, mailer } = await setUp({ url: (url) => `${url}?greetingTimeout=50` });
    smtp.hang();
    await expect(mailer.send(mail)).rejects.toMatchObject(unavailable);
    expect((await mailer.checkHealth()).detail).toMatch(/did not answer in time/);
  });

  it('refuses a 21st mail in flight, and frees the places when it gives up', async () => {
    const { smtp, mailer } = await setUp();
    smtp.hang();
    const waiting = Promise.allSettled(Array.from({ length: 20 }, () => mailer.send(mail)));
    await expect(mailer.send(mail)).rejects.toMatchObject({ cause: { message: '20 mails are already being sent.' } });

    mailer.close();
    expect((await waiting).map(({ reason }) => reason.code)).toEqual(Array(20).fill('mail_unavailable'));
    await smtp.resume();
    await mailer.send(mail);
    expect(smtp.mails).toHaveLength(1);
  });

  it('logs in with the password in the URL', async () => {
    const login = { user: 'id@example.com', password: 'p@ss/word' };
    const { smtp, mailer } = await setUp({
      login,
      url: (url) => url.replace('//', '//id%40example.com:p%40ss%2Fword@'),
    });
    await mailer.send(mail);
    expect(smtp.mails).toHaveLength(1);
  });

  it('never repeats a password, even when the server does', async () => {
    const login = { user: 'id', password: 'right' };
    const { mailer } = await setUp({ login, url: (url) => url.replace('//', '//id:hunter2@') });
    const said = inspect([await mailer.send(mail).catch((error) => error), await mailer.checkHealth()], { depth: 9 });
    expect(said).toContain('refused the user name or password');
    expect(said).not.toContain('hunter2');
  });
});
