import { printableLine } from '../../lib/printable.ts';

type Cell = string | number | undefined;

const TWO_COLUMNS_WIDE = /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hangul}\u3000-\u30ff\uff01-\uff60]/gu;
const NO_WIDTH = /[\p{M}\p{Cf}]/gu;

/** `columns` gives each heading its cell. A column with nothing in it is left out. */
export function table<T>(items: T[], columns: Record<string, (item: T) => Cell>, whenEmpty: string): string {
  if (items.length === 0) return whenEmpty;
  const filled = Object.entries(columns).filter(([, cellOf]) => items.some((item) => cellOf(item)));
  const rows = items.map((item) => filled.map(([, cellOf]) => cellOf(item) || '-'));
  return aligned([filled.map(([heading]) => heading.toUpperCase()), ...rows]);
}

/** A label and a value on each line. A list takes a line for each item, and what is empty is left out. */
export function fields(values: Record<string, Cell | Cell[]>): string {
  return aligned(
    Object.entries(values).flatMap(([label, value]) =>
      [value]
        .flat()
        .filter((item) => item !== undefined && item !== '')
        .map((item, index) => [index === 0 ? label : '', item]),
    ),
  );
}

export function aligned(cells: Cell[][]): string {
  const rows = cells.map((row) => row.map((cell) => printableLine(String(cell ?? ''))));
  const widths = (rows[0] ?? []).map((_, at) => rows.reduce((most, row) => Math.max(most, widthOf(row[at])), 0));
  const padded = (cell: string, at: number) => cell + ' '.repeat((widths[at] ?? 0) - widthOf(cell));
  return rows.map((row) => row.map(padded).join('  ').trimEnd()).join('\n');
}

/** To the second, and still in UTC. */
export function shortTime(iso: string | undefined): string | undefined {
  return iso?.replace(/\.\d+Z$/, 'Z');
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function nextPageHint(next: string | undefined): string | undefined {
  return next && `For the next page, add --cursor ${next}`;
}

/** For a command's --help. Each example leaves out the program's name. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  wallet-sso ${line}`).join('\n')}`;
}

function widthOf(text = ''): number {
  return [...text.replace(NO_WIDTH, '').replace(TWO_COLUMNS_WIDE, '  ')].length;
}
