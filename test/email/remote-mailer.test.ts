import { once } from 'node:events';
import { SMTPServer } from 'smtp-server';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Mailer } from '../../src/platform/mail/mailer.ts';

// No other machine is within a test's reach, so a server on loopback is taken for one.
vi.mock('../../src/lib/hosts.ts', () => ({ isLoopback: () => false }));

describe('a mail server on another machine', () => {
  it.each([
    ['offers no TLS', { disabledCommands: ['STARTTLS'], allowInsecureAuth: true }],
    ['has a certificate that is not trusted', {}],
  ])('gets no password if it %s', async (_fault, options) => {
    const onAuth = vi.fn((_login, _session, done) => done(null, { user: 'id' }));
    const server = new SMTPServer({ ...options, onAuth, disableReverseLookup: true, closeTimeout: 1, logger: false });
    server.on('error', () => undefined);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `smtp://id:secret@127.0.0.1:${server.server.address().port}`;
    const mailer = new Mailer({ url, from: 'id@example.com' }, 'Example ID');
    onTestFinished(() => {
      mailer.close();
      server.close();
    });

    expect(await mailer.checkHealth()).toMatchObject({ ok: false });
    expect(onAuth).not.toHaveBeenCalled();
  });
});
