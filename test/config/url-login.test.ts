import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { escapeLogin } from '../../src/platform/config/url-login.ts';
import { Mailer } from '../../src/platform/mail/mailer.ts';
import { settingsFrom } from '../support/settings.ts';
import { startSmtpServer } from '../support/smtp-server.ts';

const smtpOf = (url) => settingsFrom(JSON.stringify({ smtp: { url, from: 'id@example.com' } })).smtp;
const rpcUrlOf = (url) =>
  settingsFrom('', { WALLET_SSO_ETHEREUM_CHAINS_1_RPC_URLS: url }).ethereum.chains[1].rpcUrls[0];

describe('a password that is pasted into a URL', () => {
  it.each(['ab/cd+ef', '12/cd==', '/abc', 'a#b?c', 'p@ss/w:rd', '100%^=', 'pä ss\\'])(
    'logs in to the mail server: %s',
    async (password) => {
      const server = await startSmtpServer({ login: { user: 'id@example.com', password } });
      const url = `${server.url.replace('//', () => `//id@example.com:${password}@`)}?socketTimeout=9000`;
      const mailer = new Mailer(smtpOf(url), 'Example ID');
      onTestFinished(async () => {
        mailer.close();
        await server.stop();
      });
      await mailer.send({ to: 'alice@example.com', subject: 'Hello', paragraphs: ['Hello'] });
      expect(server.mails).toHaveLength(1);
    },
  );

  it('comes back whole, as it is or percent-encoded', () => {
    const passwords = fc.string({ unit: fc.constantFrom(...'a1/?#:+&%!'), minLength: 1 });
    const survives = fc.property(passwords, (password) => {
      fc.pre(!/%[a1]{2}/.test(password));
      for (const written of [password, encodeURIComponent(password)]) {
        const url = new URL(escapeLogin(`smtp://me:${written}@mail.example.com:587`));
        expect([url.host, decodeURIComponent(url.password)]).toEqual(['mail.example.com:587', password]);
      }
    });
    fc.assert(survives, { seed: 1, numRuns: 1000 });
  });

  it.each(['ab/cd+ef', '12/cd', 'a#b'])('reaches an RPC node, and no other host: %s', (password) => {
    const url = new URL(rpcUrlOf(`http://me:${password}@127.0.0.1:9/v3/key`));
    expect([url.host, url.pathname, decodeURIComponent(url.password)]).toEqual(['127.0.0.1:9', '/v3/key', password]);
  });
});

describe('a URL', () => {
  it.each(['http://127.0.0.1:9/me@example.com', 'http://node:9/v1/a@b', 'http://node/a:b@c.d', 'http://a:b%2F@node'])(
    'with an @ of its own stays as it is: %s',
    (url) => {
      expect(rpcUrlOf(url)).toBe(url);
    },
  );

  it('may have an @ in an option', () => {
    expect(smtpOf('smtp://127.0.0.1:9?name=a@b.example').url).toBe('smtp://127.0.0.1:9?name=a@b.example');
  });

  it.each(['smtp://me:hunter2@127.0.0.1:99999', 'smtp://me:hunter2', 'smtp://me:hunter2@', 'smtp:///hunter2'])(
    'that no mail could be sent with stops the start: %s',
    (url) => {
      expect(() => smtpOf(url)).toThrow(/smtp\.url .*percent-encode/);
      expect(() => smtpOf(url)).not.toThrow('hunter2');
    },
  );

  it('that a comma has cut in two says so', () => {
    expect(() => rpcUrlOf('http://me:a,b@127.0.0.1:9')).toThrow('%2C');
  });
});
