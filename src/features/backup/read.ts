import type { FileHandle } from 'node:fs/promises';
import { encodingOf } from '../../lib/text-file.ts';
import type { StoredRow } from '../../platform/store/backend.ts';
import { damaged, decodeBackup } from './format.ts';

/** Far more than the largest row. */
const MAX_LINE_LENGTH = 4 * 1024 * 1024;

/** A backup's rows, from the start of its file. */
export function readRows(handle: FileHandle): AsyncIterable<StoredRow> {
  return decodeBackup(readLines(handle));
}

/** Not `readline`, which also breaks lines at U+2028 on some versions of Node, and reads ahead without pause. */
async function* readLines(handle: FileHandle): AsyncIterable<string> {
  const { buffer: start, bytesRead } = await handle.read(Buffer.alloc(2), 0, 2, 0);
  // Drops a byte-order mark.
  const decoder = new TextDecoder(encodingOf(start.subarray(0, bytesRead)));
  let rest = '';
  for await (const chunk of handle.createReadStream({ start: 0, autoClose: false })) {
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r?\n/);
    rest = lines.pop() ?? '';
    if (rest.length > MAX_LINE_LENGTH) throw damaged('a line is longer than any that an export writes');
    yield* lines;
  }
  if (rest) yield rest;
}
