import { styleText } from 'node:util';

export interface Welcome {
  issuer: string;
  listening: string;
  demo?: string;
  console: string;
  /** Only while there is no admin. */
  firstAdminLink?: string;
  metrics?: string;
  note?: string;
}

/** What `serve` says once it is ready. It may hold the first admin's link, so it does not go through the log. */
export function printWelcome(welcome: Welcome, { json = false }): void {
  console.log(json ? JSON.stringify({ level: 'info', time: Date.now(), ...welcome, msg: 'ready' }) : screenOf(welcome));
}

function screenOf({ issuer, listening, demo, console, firstAdminLink, metrics, note }: Welcome): string {
  const paint = (style: 'bold' | 'cyan' | 'dim', text: string) => styleText(style, text, { stream: process.stdout });
  const row = (label: string, url?: string, hint?: string) =>
    url
      ? [`  ${label.padEnd(10)}${paint('cyan', url)}`, ...(hint ? [`${' '.repeat(12)}${paint('dim', hint)}`] : [])]
      : [];
  return [
    '',
    `${paint('bold', 'wallet-sso is ready')}, listening on ${listening}`,
    '',
    ...row('Issuer', issuer),
    ...row('Demo app', demo, 'Try a sign-in there. You need no wallet.'),
    ...row(
      'Console',
      firstAdminLink ?? console,
      firstAdminLink && 'This link makes you the first admin. It works once, within an hour.',
    ),
    ...row('Metrics', metrics),
    ...(note ? ['', note] : []),
    '',
  ].join('\n');
}
