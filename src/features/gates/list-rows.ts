import { setImmediate } from 'node:timers/promises';
import { SsoError } from '../../lib/errors.ts';

export interface Row {
  line: number;
  cells: string[];
}

const ADDRESS = String.raw`\b(?:(?:\w{1,9}:\w{1,32}:)?\w{32,44}|(?:flow:\w{1,9}:)?(?:0x)?[0-9a-f]{16})\b`;
const HAS_ADDRESS = new RegExp(ADDRESS, 'i');
/** The first address, with the separator on either side of it. */
const SEPARATED_ADDRESS = new RegExp(`([\\t;,|])?[ ="']{0,8}${ADDRESS}[ "']{0,8}([\\t;,|])?`, 'i');
/** An address, and the start of a comment after it. */
const COMMENTED_ADDRESS = new RegExp(`^(${ADDRESS}(?:[\\s,;]+${ADDRESS})*)\\s*#`, 'i');
/** A line that starts with `#`, unless that is a rank such as `#1,`. */
const COMMENT_LINE = /^ *#(?!\d+ *[\t;,|]).*/gm;
/** The `#` of a rank, or spaces before that of a comment. */
const LEADING_HASH = /^ *#(?:(\d+) *(?=([\t;,|].*)))?/gm;
/** Byte-order marks, zero-width spaces and direction marks, which come along when people copy. */
const INVISIBLE = /\p{Cf}/gu;
const CODE_FENCE = /^```\w*$/gm;
const CHUNK_BYTES = 16 * 1024;

/** The rows of a pasted or exported table, without comments and empty rows. Other requests are served meanwhile. */
export async function* readRows(text: string): AsyncIterable<Row> {
  if (text.includes('\0')) throw new SsoError('invalid_file', 'The list is not UTF-8 text. Save it as CSV in UTF-8.');
  const { parse, CsvError } = await import('csv-parse');
  const clean = text.replace(INVISIBLE, '').replace(CODE_FENCE, '').replace(/\r\n?/g, '\n');
  const [, before, after] = SEPARATED_ADDRESS.exec(clean.replace(COMMENT_LINE, '')) ?? [];
  const rows: Row[] = [];
  let lastLine = 0;
  const parser = parse({
    delimiter: before ?? after ?? ',',
    comment: '#',
    comment_no_infix: true,
    relax_column_count: true,
    relax_quotes: true,
    on_record(record: string[], { lines }) {
      lastLine = lines;
      rows.push({ line: lines, cells: record });
      return null;
    },
  });
  const failure = new Promise((resolve) => parser.on('error', resolve).on('finish', resolve).resume());

  // In quotation marks, a rank is no comment to the parser.
  const bytes = Buffer.from(
    clean.replace(LEADING_HASH, (_, rank, rest = '') => (HAS_ADDRESS.test(rest) ? `"#${rank}"` : `#${rank ?? ''}`)),
  );
  for (let from = 0; from < bytes.length; from += CHUNK_BYTES) {
    parser.write(bytes.subarray(from, from + CHUNK_BYTES));
    await setImmediate();
    yield* rows.splice(0).flatMap(tidy);
  }
  parser.end();
  const error = await failure;
  yield* rows.flatMap(tidy);
  if (error instanceof CsvError) throw badLine(lastLine + 1, 'a quotation mark is never closed. Remove it.');
  if (error) throw error;
}

function tidy(row: Row): Row[] {
  checkNoRowsInside(row);
  // Spreadsheets mark text as '… or ="…".
  let cells = row.cells.map((cell) => cell.trim().replace(/^=?["']|["']$/g, ''));
  const commented = cells.findIndex((cell) => cell.includes('#') && COMMENTED_ADDRESS.test(cell));
  if (commented >= 0) cells = [...cells.slice(0, commented), COMMENTED_ADDRESS.exec(cells[commented] ?? '')?.[1] ?? ''];
  return cells.some(Boolean) ? [{ line: row.line, cells }] : [];
}

/** A note may run over several lines. One with an address in it is most likely rows between two stray marks. */
function checkNoRowsInside({ line, cells }: Row): void {
  if (!cells.some((cell) => cell.trim().includes('\n') && HAS_ADDRESS.test(cell))) return;
  const firstLine = line - cells.join('').split('\n').length + 1;
  throw badLine(firstLine, `a quotation mark opens here and hides the addresses up to line ${line}. Remove it.`);
}

export function badLine(line: number, problem: string): SsoError {
  return new SsoError('invalid_address', `Line ${line}: ${problem}`);
}
