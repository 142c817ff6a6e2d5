import type { Writable } from 'node:stream';
import { styleText } from 'node:util';
import { type DestinationStream, type Logger, pino } from 'pino';
import { printable, printableLine } from '../../lib/printable.ts';
import type { Settings } from '../config/schema.ts';

export type Log = Logger;

const GATHER_MS = 100;
const MAX_BACKLOG_BYTES = 8 * 1024 * 1024;
const COLORS: Record<string, 'yellow' | 'red'> = { warn: 'yellow', error: 'red' };

export function createLog({ level }: Settings['log'], destination: DestinationStream): Log {
  return pino({ level, base: undefined, formatters: { level: (label) => ({ level: label }) } }, destination);
}

/**
 * Writes lines a few at a time, since a write costs more than making a line. The timer keeps the process alive for the
 * last of them. A log that is full, closed or not being read loses lines, and never stops sign-ins. JSON leaves some
 * control characters as they are, and `docker logs` or `tail` would bring them to a terminal.
 */
export function jsonLines(output: Writable): DestinationStream {
  let gathered = '';
  const flush = () => {
    if (gathered && output.writableLength < MAX_BACKLOG_BYTES) output.write(printable(gathered));
    gathered = '';
  };
  output.on('error', () => {});
  process.once('uncaughtExceptionMonitor', flush);
  return {
    write(line) {
      if (!gathered) setTimeout(flush, GATHER_MS);
      gathered += line;
    },
  };
}

/** For a person at a terminal. */
export function readableLines(output: Writable): DestinationStream {
  output.on('error', () => {});
  return { write: (line) => output.write(`${readable(JSON.parse(line), output)}\n`) };
}

function readable({ time, level, msg, stack, ...fields }: Record<string, string>, stream: Writable): string {
  const paint = (color: 'dim' | 'yellow' | 'red', text: string) => styleText(color, text, { stream });
  const { method, route, status, ms, ...others } = fields;
  const isRequest = msg === 'request';
  const text = printableLine(isRequest ? `${status} ${method} ${route} ${ms} ms` : String(msg));
  const details = Object.entries(isRequest ? others : fields).map(([name, value]) =>
    printableLine(`${name}=${JSON.stringify(value)}`),
  );
  const color = COLORS[String(level)];
  const clock = new Date(Number(time)).toTimeString().slice(0, 8);
  const parts = [
    paint('dim', clock),
    color ? paint(color, `${level}: ${text}`) : text,
    paint('dim', details.join(' ')),
  ];
  return parts.join(' ') + (stack ? `\n${printable(String(stack)).replace(/^/gm, '    ')}` : '');
}
