import type { NodemailerError, SMTPTransportOptions, Transporter } from 'nodemailer';
import { SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Health } from '../../lib/health.ts';
import { isLoopback } from '../../lib/hosts.ts';
import { phrase } from '../language/phrase.ts';
import { type Mail, renderMail } from './render.ts';

/** A person is waiting on the page, and nodemailer's own time-outs run to minutes. */
const STEP_TIMEOUT = 5 * SECOND;
const SEND_TIMEOUT = 15 * SECOND;
const MAX_IN_FLIGHT = 20;

const ADVICE_BY_CODE: Record<string, string> = {
  EAUTH: 'refused the user name or password in smtp.url, where a % is written as %25',
  EDNS: 'has a name that does not resolve; check the host in smtp.url',
  EENVELOPE: 'refused the sender or the recipient; check that it lets smtp.from send',
  EMESSAGE: 'refused the message',
  ETIMEDOUT: 'did not answer in time; check the port in smtp.url, and use smtps:// for port 465',
  ETLS: 'could not start TLS, without which no password is sent',
};

export class Mailer {
  readonly #inFlight = new Set<AbortController>();
  #transport: Promise<Transporter> | undefined;

  constructor(
    private readonly smtp: { url: string; from: string },
    private readonly brandName: string,
  ) {}

  /** Resolves once the mail server has taken the mail. `to` comes from `normalizeEmail`. */
  async send(mail: Mail): Promise<void> {
    if (this.#inFlight.size >= MAX_IN_FLIGHT) throw unavailable(`${MAX_IN_FLIGHT} mails are already being sent.`);
    const sending = new AbortController();
    const deadline = setTimeout(() => sending.abort(), SEND_TIMEOUT);
    this.#inFlight.add(sending);
    try {
      const [transport, content] = await Promise.all([this.#loadTransport(), renderMail(mail, this.brandName)]);
      const { from } = this.smtp;
      await transport
        .sendMail({
          ...content,
          from: from.includes('<') ? from : { name: this.brandName, address: from },
          // As an object, so that it is never read as a list.
          to: { name: '', address: mail.to },
          headers: { 'Auto-Submitted': 'auto-generated' },
          signal: sending.signal,
        })
        .catch((error) => {
          throw unavailable(explain(error));
        });
    } finally {
      clearTimeout(deadline);
      this.#inFlight.delete(sending);
    }
  }

  /** Connects and logs in, but sends nothing. Never throws. */
  async checkHealth(): Promise<Health> {
    try {
      await (await this.#loadTransport()).verify();
      return { name: 'Mail', ok: true, detail: 'The mail server answers.' };
    } catch (error) {
      return { name: 'Mail', ok: false, detail: explain(error) };
    }
  }

  /** Gives up on the mail in flight, so that a silent server cannot hold up a shutdown. */
  close(): void {
    for (const sending of this.#inFlight) sending.abort();
    this.#transport?.then(
      (transport) => transport.close(),
      () => undefined,
    );
  }

  /** On first use, to keep nodemailer out of start-up. */
  #loadTransport(): Promise<Transporter> {
    this.#transport ??= import('nodemailer').then(({ createTransport }) => createTransport(optionsFor(this.smtp.url)));
    return this.#transport;
  }
}

/** Defaults: a parameter in the URL, such as `?socketTimeout=10000`, wins over them. */
function optionsFor(url: string): SMTPTransportOptions {
  const { hostname, password } = new URL(url);
  return {
    url,
    dnsTimeout: STEP_TIMEOUT,
    connectionTimeout: STEP_TIMEOUT,
    greetingTimeout: STEP_TIMEOUT,
    socketTimeout: 2 * STEP_TIMEOUT,
    // A relay on this machine has no certificate for "localhost". A password for any other never travels in the clear.
    ...(isLoopback(hostname) ? { tls: { rejectUnauthorized: false } } : { requireTLS: password !== '' }),
  };
}

/** Made from codes alone, since a server's own words may repeat the password or the recipient. */
function explain(error: unknown): string {
  const { code = 'no code', responseCode } = error as NodemailerError;
  const advice = ADVICE_BY_CODE[code] ?? 'could not be reached; check the host, port and certificate of smtp.url';
  return `The mail server ${advice} (${responseCode ?? code}).`;
}

function unavailable(cause: string): SsoError {
  return new SsoError('mail_unavailable', phrase('email.notSent'), {
    cause: new Error(cause),
  });
}
