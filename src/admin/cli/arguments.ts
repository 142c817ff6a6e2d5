import { buffer } from 'node:stream/consumers';
import { InvalidArgumentError } from 'commander';
import { SsoError } from '../../lib/errors.ts';
import { readText, readTextFile } from '../../lib/text-file.ts';
import type { Terminal } from './terminal.ts';

const DURATION = /^(\d{1,9})([smhd]?)$/;
const SECONDS_IN: Record<string, number> = { m: 60, h: 3600, d: 86_400 };

export function seconds(duration: string): number {
  const [, amount, unit = ''] = DURATION.exec(duration.trim()) ?? [];
  if (!amount) throw new InvalidArgumentError('Give a length of time such as 90s, 30m, 24h or 7d.');
  return Number(amount) * (SECONDS_IN[unit] ?? 1);
}

/** Turns `24h` into the time that long ago, and leaves a date or a time as it is. */
export function timeOrAgo(text: string): string {
  return /^\d{1,4}[smhd]$/.test(text) ? new Date(Date.now() - seconds(text) * 1000).toISOString() : text;
}

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text.trim())) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

/** Takes `a,b` too. Never none, or an unset shell variable could open an app or a scope to everyone. */
export function names(text: string, earlier: string[] = []): string[] {
  const given = text.split(',').flatMap((name) => name.trim() || []);
  if (given.length === 0) throw new InvalidArgumentError('A name is missing.');
  return [...earlier, ...given];
}

/** A file's text, or standard input for `-`. */
export async function readInput(file: string, { process }: Terminal): Promise<string> {
  if (file !== '-') return readTextFile(file);
  const bytes = await buffer(process.stdin);
  return readText('standard input', () => bytes);
}

export async function readJsonInput(file: string, terminal: Terminal): Promise<unknown> {
  const json = await readInput(file, terminal);
  try {
    return JSON.parse(json);
  } catch {
    // The parser's own message quotes the text, which may be a private key given by mistake.
    throw new SsoError('invalid_file', `${file} is not JSON.`);
  }
}
