import ejs from 'ejs';
import { packagePath } from '../../lib/paths.ts';

export interface Mail {
  to: string;
  subject: string;
  /** Plain text. */
  paragraphs: string[];
  /** Shown large, after the first paragraph. */
  code?: string;
}

const TEMPLATE = packagePath('dist/views/mail/message.ejs');

/** Writes the text and HTML parts from the same words. */
export async function renderMail({ subject, paragraphs, code }: Mail, brandName: string) {
  const [opening = '', ...rest] = paragraphs;
  return {
    subject,
    text: `${[opening, code, ...rest, brandName].filter(Boolean).join('\n\n')}\n`,
    html: await ejs.renderFile(TEMPLATE, { subject, opening, code, rest, brandName }, { cache: true }),
  };
}
