import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { messageOf, SsoError } from './errors.ts';

/** Control bytes, those that Windows-1252 leaves out, or a whole word of its accented letters, as Cyrillic would be. */
const NOT_WINDOWS_1252 = /[^\t -~\x80-\xff]|[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{4}/;

/** Reads a file as people save it: in UTF-8, UTF-16 or Windows-1252, with any byte-order mark and line ending. */
export function readTextFile(path: string): string {
  return readText(path, () => readFileSync(path));
}

/** The same for bytes from anywhere. `name` is for the error. */
export function readText(name: string, read: () => Uint8Array): string {
  try {
    return decodeText(read());
  } catch (cause) {
    throw new SsoError('invalid_file', `Cannot read ${name}: ${reasonFor(cause)}`, { cause });
  }
}

function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  if (encoding !== 'utf-8' || isUtf8(bytes)) {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  }
  // Line by line, since a program that writes Windows-1252 may have added to a file in UTF-8.
  const lines = Buffer.from(bytes)
    .toString('latin1')
    .split(/\r\n?|\n/);
  const windows1252 = new TextDecoder('windows-1252');
  const decodeLine = (line: string, index: number) => {
    const lineBytes = Buffer.from(line, 'latin1');
    if (isUtf8(lineBytes)) return lineBytes.toString();
    if (NOT_WINDOWS_1252.test(line)) {
      throw new Error(`line ${index + 1} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.`);
    }
    // Without `stream`, some versions of Node read Latin-1 instead, which has no € or curly quotes.
    return windows1252.decode(lineBytes, { stream: true });
  };
  return lines.map((line, index) => decodeLine(line.replace(/^\xef\xbb\xbf/, ''), index)).join('\n');
}

/** By the first two bytes. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

function reasonFor(error: unknown): string {
  switch ((error as NodeJS.ErrnoException).code) {
    case 'ENOENT':
      return 'there is no such file.';
    case 'EACCES':
      return 'this user may not read it.';
    case 'EISDIR':
      return 'it is a folder.';
    case 'ERR_ENCODING_INVALID_ENCODED_DATA':
      return 'it starts as UTF-16, and does not go on so. Save it as UTF-8.';
    default:
      return messageOf(error);
  }
}
