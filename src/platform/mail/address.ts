import { domainToASCII } from 'node:url';
import { SsoError } from '../../lib/errors.ts';
import { type Phrase, phrase } from '../language/phrase.ts';
import { isPlaceholderMailbox } from './placeholder.ts';

const MAX_LENGTH = 254;
const MAX_MAILBOX_LENGTH = 64;
/** RFC 5322's dot-atom, less what mail servers reroute (`%`, `!`, `|`) or decode (`=?`) into another address. */
const MAILBOX = /^[\w+'&=#$*/^~-]+(\.[\w+'&=#$*/^~-]+)*$/;
const LABEL = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;
/** Spaces, and the invisible marks that come along with pasted text. */
const PADDING = /^[\s\p{Cf}]+|[\s\p{Cf}]+$/gu;

/**
 * The one spelling of an address that is mailed, stored and released: lower-case ASCII.
 *
 * Apps match people by email, and their databases ignore case and often accents, so that `ı`, `K` (the Kelvin sign) and
 * `é` equal `i`, `k` and `e` there. In lower-case ASCII, addresses that differ here differ for them too.
 */
export function normalizeEmail(text: string): string {
  if (text.length > 2 * MAX_LENGTH) throw invalid(phrase('email.tooLong'));
  const [mailbox, domain, ...rest] = text.split(/[@＠]/).map((part) => part.replace(PADDING, ''));
  if (!mailbox || !domain || rest.length > 0) throw invalid(phrase('email.notOne'));
  const address = `${normalizeMailbox(mailbox)}@${normalizeDomain(domain)}`;
  if (address.length > MAX_LENGTH) throw invalid(phrase('email.tooLong'));
  return address;
}

function normalizeMailbox(mailbox: string): string {
  if (mailbox.length > MAX_MAILBOX_LENGTH || !MAILBOX.test(mailbox)) {
    throw invalid(phrase('email.badMailbox'));
  }
  const lowered = mailbox.toLowerCase();
  // Whoever gets a placeholder domain's mail could otherwise verify another person's placeholder.
  if (isPlaceholderMailbox(lowered)) throw invalid(phrase('email.standIn'));
  return lowered;
}

function normalizeDomain(typed: string): string {
  // domainToASCII reads a URL's host: it would decode `%41`, drop a tab, and stop at `/`.
  const domain = /^[a-zA-Z0-9.\P{ASCII}-]+$/u.test(typed) ? domainToASCII(typed).replace(/\.$/, '') : '';
  const labels = domain.split('.');
  if (labels.length < 2 || !labels.every((label) => LABEL.test(label)) || /\.\d+$/.test(domain)) {
    throw invalid(phrase('email.badDomain'));
  }
  // Placeholder emails live there, and nobody may come to hold another person's.
  if (domain.endsWith('.invalid')) throw invalid(phrase('email.invalidDomain'));
  return domain;
}

function invalid(message: Phrase): SsoError {
  return new SsoError('invalid_email', message);
}
