import { SsoError } from '../../lib/errors.ts';
import type { Range, Table, Write } from './backend.ts';

// What all backends must decide alike.

const LOWEST_BYTE = Buffer.of(0);
/** No UTF-8 text holds this byte, so it sorts after every key. */
const HIGHEST_BYTE = Buffer.of(0xff);

/** The keys of a range as bytes: `from` is in it, `to` is not. */
export function boundsOf(table: Table, { prefix = '', after, reverse }: Range): { from: Buffer; to: Buffer } {
  if (!table.ordered) throw new TypeError(`The table ${table.name} is not ordered.`);
  const from = Buffer.from(prefix);
  const to = Buffer.concat([from, HIGHEST_BYTE]);
  if (after === undefined) return { from, to };
  const last = Buffer.from(after);
  if (reverse) return { from, to: last.compare(to) < 0 ? last : to };
  const next = Buffer.concat([last, LOWEST_BYTE]);
  return { from: next.compare(from) > 0 ? next : from, to };
}

/** SQLite would take NaN for "never expires". */
export function checkExpiries(writes: Write[]): void {
  for (const { table, expiresAt } of writes) {
    if (expiresAt !== undefined && !Number.isFinite(expiresAt)) {
      throw new TypeError(`A row of the table ${table.name} has the expiry ${expiresAt}.`);
    }
  }
}

export function checkDataVersion(found: number, supported: number): void {
  if (found <= supported) return;
  throw new SsoError(
    'unsupported_data_version',
    `The store was written by a newer release of wallet-sso (data version ${found}; this release reads up to ` +
      `${supported}). It was left untouched. Upgrade wallet-sso, or restore a backup that this release made.`,
  );
}

/** For an outage of a store on the network. The reason is for the log, and not for the visitor. */
export function storeUnavailable(reason: string): SsoError {
  const cause = new Error(reason);
  return new SsoError('store_unavailable', 'The store cannot be used right now. Try again in a moment.', { cause });
}
