import { readFileSync } from 'node:fs';
import { messageOf, SsoError } from '../errors.ts';

/** Reads a file as people save it: with or without a byte-order mark, in UTF-8 or UTF-16, with any line ending. */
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
  return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
}

function encodingOf([first, second]: Uint8Array): string {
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
      return 'it is in neither UTF-8 nor UTF-16. Save it as UTF-8.';
    default:
      return messageOf(error);
  }
}
