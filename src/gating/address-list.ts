import { SsoError } from '../errors.ts';
import type { Wallets } from '../wallets/wallets.ts';
import { mapInBatches } from './pacing.ts';

interface Row {
  line: number;
  cells: string[];
}

/** What was meant as an address, right or not. A row with one is never skipped as a heading. */
const ADDRESS_LIKE = /\b0x|\w{25}|\b[0-9a-f]{12}|\w\.(eth|sol|find|fn)\b|\dE\+\d/i;
/** The first address, with the separator on either side of it. */
const SEPARATED_ADDRESS =
  /([\t;,|])?[ ="']{0,8}\b(?:(?:\w{1,9}:\w{1,32}:)?\w{32,44}|(?:flow:\w{1,9}:)?(?:0x)?[0-9a-f]{16})\b[ "']{0,8}([\t;,|])?/i;
/** Byte-order marks, zero-width spaces and direction marks, which come along when people copy. */
const INVISIBLE = /\p{Cf}/gu;
const CODE_FENCE = /^```\w*$/gm;

/**
 * The wallet ids in a list as people paste or export it: an address a line, one line of addresses, or a table with one
 * column of them under any headings. It names the first row that it cannot read, and skips none.
 */
export async function parseAddressList(text: string, wallets: Wallets): Promise<string[]> {
  const rows = await readRows(text);
  const start = rows.findIndex(({ cells }) => cells.some((cell) => ADDRESS_LIKE.test(cell)));
  const first = rows[start];
  if (!first) throw new SsoError('invalid_address', 'The list has no addresses. Put one on each line.');

  const idOf = (cell: string, { line }: Row) => wallets.tryParse(cell)?.id ?? refuseCell(cell, line);
  // A balance of 16 digits would pass for a Flow address.
  const isAddress = (cell: string) => !/^\d*$/.test(cell) && wallets.tryParse(cell) !== undefined;

  const pasted = first.cells.flatMap((cell) => cell.split(/[\s,;]+/)).filter(Boolean);
  if (rows.length === 1 && pasted.filter((cell) => /[a-z]/i.test(cell) && ADDRESS_LIKE.test(cell)).length > 1) {
    return [...new Set(pasted.map((cell) => idOf(cell, first)))];
  }

  const column = first.cells.some(isAddress)
    ? first.cells.findIndex(isAddress)
    : first.cells.findIndex((cell) => ADDRESS_LIKE.test(cell));
  const ids = await mapInBatches(rows.slice(start), (row) => {
    const id = idOf(row.cells[column] ?? '', row);
    if (row.cells.some((cell, at) => at !== column && isAddress(cell))) {
      throw badLine(row.line, 'it has more than one address. Keep only the column of wallets, one to a line.');
    }
    return id;
  });
  return [...new Set(ids)];
}

async function readRows(text: string): Promise<Row[]> {
  if (text.includes('\0')) throw new SsoError('invalid_file', 'The list is not UTF-8 text. Save it as CSV in UTF-8.');
  const { parse, CsvError } = await import('csv-parse/sync');
  const clean = text.replace(INVISIBLE, '').replace(CODE_FENCE, '').replace(/\r\n?/g, '\n');
  const [, before, after] = SEPARATED_ADDRESS.exec(clean.replace(/^#.*/gm, '')) ?? [];
  const rows: Row[] = [];
  try {
    parse(clean, {
      delimiter: before ?? after ?? ',',
      comment: '#',
      comment_no_infix: true,
      relax_column_count: true,
      relax_quotes: true,
      on_record(record: string[], { lines }) {
        // Spreadsheets mark text as '… or ="…".
        const cells = record.map((cell) => cell.trim().replace(/^=?["']|["']$/g, ''));
        if (cells.some(Boolean)) rows.push({ line: lines, cells });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw badLine((rows.at(-1)?.line ?? 0) + 1, 'a quotation mark is never closed. Remove it.');
  }
  return rows;
}

function refuseCell(cell: string, line: number): never {
  if (!cell) throw badLine(line, 'the address is missing. Add it, or remove the line.');
  const problem = `${JSON.stringify(cell.slice(0, 120))} is not an Ethereum, Flow or Solana address.`;
  throw badLine(line, `${problem} Correct it, or remove the line.`);
}

function badLine(line: number, problem: string): SsoError {
  return new SsoError('invalid_address', `Line ${line}: ${problem}`);
}
