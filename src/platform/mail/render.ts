import ejs from 'ejs';
import { packagePath } from '../../lib/paths.ts';
import type { Language } from '../language/language.ts';
import { ENGLISH, type Phrase } from '../language/phrase.ts';

export interface Mail {
  to: string;
  /** Default: English. */
  language?: Language;
  subject: string | Phrase;
  /** Plain text. */
  paragraphs: (string | Phrase)[];
  /** Shown large, after the first paragraph. */
  code?: string;
}

const TEMPLATE = packagePath('dist/views/mail/message.ejs');

/** Writes the text and HTML parts from the same words. */
export async function renderMail(mail: Mail, brandName: string) {
  const { code, language = ENGLISH } = mail;
  const subject = language.say(mail.subject);
  const [opening = '', ...rest] = mail.paragraphs.map((paragraph) => language.say(paragraph));
  return {
    subject,
    text: `${[opening, code, ...rest, brandName].filter(Boolean).join('\n\n')}\n`,
    html: await ejs.renderFile(TEMPLATE, { subject, opening, code, rest, brandName, language }, { cache: true }),
  };
}
