import { SsoError } from '../../lib/errors.ts';
import { isRecord } from '../../lib/input.ts';

/** A bracket, or a string and the colon that would make it a key. */
const TOKEN = /[{}]|("(?:[^"\\]|\\.)*")(\s*:)?/g;

/** Reads a JSON object that has one meaning, whichever parser reads it. */
export function parseSignedJson(text: string): Record<string, unknown> {
  const payload = tryParse(text);
  // Half a surrogate pair is signed as U+FFFD, so two texts would share a signature.
  if (!isRecord(payload) || /\p{Cs}/u.test(text)) {
    throw new SsoError('malformed_message', 'message: Send the text that was signed, which must be a JSON object.');
  }
  const repeated = firstRepeatedKey(text);
  if (repeated === undefined) return payload;
  const key = JSON.stringify(repeated.slice(0, 100));
  throw new SsoError(
    'malformed_message',
    `message: The key ${key} is repeated, and parsers differ on which one counts.`,
  );
}

function tryParse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** `json` is known to be valid. */
function firstRepeatedKey(json: string): string | undefined {
  const objects: Set<string>[] = [];
  for (const [token, string = '', colon] of json.matchAll(TOKEN)) {
    if (token === '{') objects.push(new Set());
    else if (token === '}') objects.pop();
    else if (colon) {
      const key: string = JSON.parse(string);
      if (objects.at(-1)?.has(key)) return key;
      objects.at(-1)?.add(key);
    }
  }
  return undefined;
}
