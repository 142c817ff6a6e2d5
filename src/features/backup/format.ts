import { createHash } from 'node:crypto';
import * as z from 'zod';
import { SsoError } from '../../lib/errors.ts';
import type { StoredRow } from '../../platform/store/backend.ts';
import { IMPORT_MARK } from '../../platform/store/unfinished-import.ts';

// A backup is lines of JSON: a header, one line for each row, and a trailer with the SHA-256 of the lines above it.

const FORMAT = 'wallet-sso-backup';
const VERSION = 1;
/** A server fills this table, with its keys above all, when it first starts. */
export const FIRST_START_TABLE = 'meta';
/** These fill by themselves, even on a store that nobody has signed in to. */
const BOOKKEEPING = [FIRST_START_TABLE, 'audit-tallies', 'last-attestation'];

const headerLine = z.object({ format: z.literal(FORMAT), version: z.int().positive() });
const rowLine = z.strictObject({
  table: z.string().refine((name) => /^[\w-]+$/.test(name) && name !== IMPORT_MARK.table.name),
  ordered: z.boolean(),
  key: z.string(),
  value: z.string().refine((text) => parseJson(text) !== undefined),
  expiresAt: z.number().optional(),
});
const trailerLine = z.strictObject({ rows: z.int(), sha256: z.string() });
const bodyLine = z.union([rowLine, trailerLine]);

export async function* encodeBackup(rows: AsyncIterable<StoredRow>, now: number): AsyncIterable<string> {
  const checksum = createHash('sha256');
  const line = (fields: object) => {
    const text = `${asciiJson(fields)}\n`;
    checksum.update(text);
    return text;
  };
  yield line({ format: FORMAT, version: VERSION, createdAt: new Date(now).toISOString() });
  let count = 0;
  for await (const { table, key, value, expiresAt } of rows) {
    count++;
    yield line({ table: table.name, ordered: table.ordered, key, value, expiresAt });
  }
  yield `${JSON.stringify({ rows: count, sha256: checksum.digest('hex') })}\n`;
}

/** In ASCII a backup survives a shell that takes a command's output for text in its own code page, as PowerShell does. */
function asciiJson(fields: object): string {
  return JSON.stringify(fields).replace(
    /[\x7f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Accounts, apps and bans never expire. What does, such as the first admin's link, is no loss. */
export function isData({ table, expiresAt }: StoredRow): boolean {
  return !BOOKKEEPING.includes(table.name) && expiresAt === undefined;
}

/** Damage may show only at the very end, so trust no row until this has finished. */
export async function* decodeBackup(lines: AsyncIterable<string>): AsyncIterable<StoredRow> {
  const checksum = createHash('sha256');
  let lineNumber = 0;
  let complete = false;
  for await (const line of lines) {
    lineNumber++;
    if (complete) {
      if (line.trim() !== '') throw damaged(`line ${lineNumber} comes after its end`);
    } else if (lineNumber === 1) {
      checkHeader(line);
      checksum.update(`${line}\n`);
    } else {
      const fields = bodyLine.safeParse(parseJson(line)).data;
      if (!fields) throw damaged(`line ${lineNumber} cannot be read`);
      if ('sha256' in fields) {
        complete = fields.sha256 === checksum.digest('hex') && fields.rows === lineNumber - 2;
        if (!complete) throw damaged('its checksum does not match');
      } else {
        checksum.update(`${line}\n`);
        const { table, ordered, ...row } = fields;
        yield { table: { name: table, ordered }, ...row };
      }
    }
  }
  if (!complete) throw damaged('it ends too early');
}

function checkHeader(line: string): void {
  const header = headerLine.safeParse(parseJson(line)).data;
  if (!header) {
    throw new SsoError(
      'invalid_file',
      'This is not a file that "wallet-sso export" wrote. If it is compressed, unpack it first.',
    );
  }
  if (header.version > VERSION) {
    throw new SsoError(
      'unsupported_data_version',
      `The backup was made by a newer release of wallet-sso (format ${header.version}; this release reads up to ` +
        `${VERSION}). Upgrade wallet-sso to import it.`,
    );
  }
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

export function damaged(how: string): SsoError {
  return new SsoError('invalid_file', `The backup is damaged: ${how}. Copy it again, or use another backup.`);
}
