import { checksumProblem, failsChecksum } from '../../domain/wallets/ethereum/address.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { SsoError } from '../../lib/errors.ts';
import { badLine, type Row, readRows } from './list-rows.ts';
import { forEachInBatches } from './pacing.ts';

/** What was meant as an address, right or not. A row with one is never skipped as a heading. */
const ADDRESS_LIKE = /\b0x|\w{25}|\b[0-9a-f]{12}|\w\.(eth|sol|find|fn)\b|\dE\+\d/i;
const TOTALS_LABEL =
  /^(?:(?:grand |sub-?)?total[es]?|sum(?:me|a)?|somme|gesamt(?:summe)?|totaal|count|合計|合计|итого)(?!\p{L})/iu;
const NUMBER = /^[-+\p{Sc}]? ?\d[\d\s.,']*(?:E\+\d+)?[%\p{Sc}]?$/iu;

/**
 * The wallet ids in a list as people paste or export it: an address a line, one line of addresses, or a table with one
 * column of them under any headings. It names the first row that it cannot read, and skips none but a last one of totals.
 */
export async function parseAddressList(text: string, wallets: Wallets): Promise<string[]> {
  const ids = new Set<string>();
  let table: AddressTable | undefined;
  let count = 0;
  // Each row waits for the next, since the last is read differently.
  let last: Row | undefined;
  for await (const row of readRows(text)) {
    count++;
    if (table && last) ids.add(table.read(last));
    else if (row.cells.some((cell) => ADDRESS_LIKE.test(cell))) table = new AddressTable(row, wallets);
    last = row;
  }
  if (!table || !last) throw new SsoError('invalid_address', 'The list has no addresses. Put one on each line.');

  const { line, cells } = last;
  const pasted = cells.flatMap((cell) => cell.split(/[\s,;]+/)).filter(Boolean);
  if (count === 1 && pasted.filter((cell) => /[a-z]/i.test(cell) && ADDRESS_LIKE.test(cell)).length > 1) {
    await forEachInBatches(pasted, (cell) => ids.add(idOf(cell, line, wallets)));
  } else if (ids.size === 0 || !table.isTotals(last)) {
    ids.add(table.read(last));
  }
  return [...ids];
}

/** The rows from the first that has an address on. */
class AddressTable {
  readonly #column: number;
  #hasPlainNumbers = false;

  constructor(
    { cells }: Row,
    private readonly wallets: Wallets,
  ) {
    const column = cells.findIndex((cell) => this.#isAddress(cell));
    this.#column = column >= 0 ? column : cells.findIndex((cell) => ADDRESS_LIKE.test(cell));
  }

  read({ line, cells }: Row): string {
    this.#checkRank(cells[0] ?? '', line);
    const id = idOf(cells[this.#column] ?? '', line, this.wallets);
    if (cells.some((cell, at) => at !== this.#column && this.#isAddress(cell))) {
      throw badLine(line, 'it has more than one address. Keep only the column of wallets, one to a line.');
    }
    return id;
  }

  /** Numbers after a label such as "Total", or numbers alone, with the first cell and that of the address empty. */
  isTotals({ cells }: Row): boolean {
    const [label = '', ...others] = cells.filter(Boolean);
    const isLabelled = TOTALS_LABEL.test(label) && !ADDRESS_LIKE.test(label);
    const isBare = !cells[0] && !cells[this.#column] && NUMBER.test(label);
    return (isLabelled || isBare) && others.every((cell) => NUMBER.test(cell) || !ADDRESS_LIKE.test(cell));
  }

  /** After a row numbered `1`, a row `#2` may as well have been commented out, and must not get in by a guess. */
  #checkRank(first: string, line: number): void {
    if (/^\d+$/.test(first)) this.#hasPlainNumbers = true;
    if (!this.#hasPlainNumbers || !/^#\d+$/.test(first)) return;
    throw badLine(
      line,
      `${first} may be a rank or a comment. Remove the # to list the row, or write ## to leave it out.`,
    );
  }

  /** A balance of 16 digits would pass for a Flow address. */
  #isAddress(cell: string): boolean {
    return !/^\d*$/.test(cell) && this.wallets.tryParse(cell) !== undefined;
  }
}

function idOf(cell: string, line: number, wallets: Wallets): string {
  if (!cell) throw badLine(line, 'the address is missing. Add it, or remove the line.');
  const wallet = wallets.tryParse(cell);
  if (!wallet) {
    const problem = `${JSON.stringify(cell.slice(0, 120))} is not an Ethereum, Flow or Solana address.`;
    throw badLine(line, `${problem} Correct it, or remove the line.`);
  }
  if (failsChecksum(cell, wallet)) throw badLine(line, checksumProblem(cell));
  return wallet.id;
}
