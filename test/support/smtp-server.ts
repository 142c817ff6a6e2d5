import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import PostalMime, { type Email } from 'postal-mime';
import { SMTPServer } from 'smtp-server';

type Received = Email & { recipients: string[] };

/** A real SMTP server on loopback that keeps what it is sent. With `login`, it insists on that user and password. */
export async function startSmtpServer({ login }: { login?: { user: string; password: string } } = {}) {
  const mails: Received[] = [];
  let hanging = false;
  let server: SMTPServer | undefined;

  async function listen(port: number): Promise<number> {
    server = new SMTPServer({
      authOptional: !login,
      disableReverseLookup: true,
      closeTimeout: 1,
      logger: false,
      onConnect: (_session, greet) => hanging || greet(),
      onAuth({ username, password }, _session, done) {
        if (username === login?.user && password === login?.password) done(null, { user: username });
        else done(new Error(`No user ${username} with the password ${password}`));
      },
      async onData(stream, { envelope }, done) {
        const recipients = envelope.rcptTo.map(({ address }) => address);
        mails.push({ ...(await PostalMime.parse(await buffer(stream))), recipients });
        done();
      },
    });
    // Clients that give up reset their connections.
    server.on('error', () => undefined);
    await once(server.listen(port, '127.0.0.1'), 'listening');
    return server.server.address().port;
  }

  const port = await listen(0);
  const mailsTo = (address: string) => mails.filter(({ recipients }) => recipients.includes(address));
  return {
    url: `smtp://127.0.0.1:${port}`,
    mails,
    mailsTo,
    /** The code in the newest mail to an address: the line that has only digits. */
    codeFor: (address: string) =>
      mailsTo(address)
        .at(-1)
        ?.text?.match(/^\d[\d -]{4,}$/m)?.[0],
    /** Takes connections and never greets them. */
    hang() {
      hanging = true;
    },
    async stop() {
      const running = server;
      server = undefined;
      if (running) await new Promise((closed) => running.close(closed));
    },
    /** Undoes `hang` or `stop`, on the same port. */
    async resume() {
      hanging = false;
      if (!server) await listen(port);
    },
  };
}
