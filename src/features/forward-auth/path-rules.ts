import { readGroupPath } from '../../domain/clients/forward-auth.ts';

// Servers differ in how they read dot segments, doubled or encoded slashes, `;` and case, and we do not know the site's.
// So a path is public only if every reading is, and needs a group if any reading does.

/** What some server reads as a separator, decodes again, or drops. */
const AMBIGUOUS = /\/\/|\/[. ]+(\/|$)|[\\;#?%\p{Cc}]/u;
const SEPARATORS = /[/\\;#?\p{Cc}]/u;
/** IIS decodes the first, and a URL parser drops the others from within a segment. */
const UNREADABLE = /%u[\da-f]{4}|[\t\n\r]/i;
/** What some file systems and databases pass over when they compare names. */
const IGNORED = /[\p{M}\p{Default_Ignorable_Code_Point}]/gu;
const MOST_DECODINGS = 4;

export class PathRules {
  readonly #public: string[];
  readonly #restricted: { segments: string[]; groups: string[] }[];

  constructor({ publicPaths = [], groupPaths = [] }: { publicPaths?: string[]; groupPaths?: string[] }) {
    this.#public = publicPaths.map((path) => path.replace(/\/?$/, '/'));
    const byPath = new Map<string, string[]>();
    for (const { path, group } of groupPaths.map(readGroupPath)) {
      const key = segmentsOf(path).join('/');
      byPath.set(key, [...(byPath.get(key) ?? []), group]);
    }
    this.#restricted = [...byPath].map(([path, groups]) => ({ segments: segmentsOf(path), groups }));
  }

  /** Whether a path is on the public list. One that also needs a group is still not open. */
  isPublic(sent: string): boolean {
    const path = this.#public.length > 0 ? plainReading(sent) : undefined;
    return path !== undefined && this.#public.some((prefix) => `${path}/`.startsWith(prefix));
  }

  /** The visitor must be in one group of each of these lists. */
  groupsFor(sent: string): string[][] {
    if (this.#restricted.length === 0) return [];
    const plain = plainReading(sent);
    const path = plain ?? decodeFully(sent);
    if (path === undefined || UNREADABLE.test(path)) return this.#restricted.map(({ groups }) => groups);
    const matches = plain === undefined ? containsInOrder : startsWith;
    const segments = segmentsOf(path);
    return this.#restricted.filter((rule) => matches(segments, rule.segments)).map(({ groups }) => groups);
  }
}

/** The decoded path, if all servers agree on its segments. */
function plainReading(sent: string): string | undefined {
  const path = /%2f/i.test(sent) ? undefined : decode(sent);
  if (path === undefined) return undefined;
  const folded = fold(path);
  return AMBIGUOUS.test(folded) || folded.split('/').length !== path.split('/').length ? undefined : path;
}

/** Undefined for what is not UTF-8, such as an overlong slash, or is escaped too many times. */
function decodeFully(sent: string): string | undefined {
  let path: string | undefined = sent;
  for (let round = 0; path !== undefined && round <= MOST_DECODINGS; round++) {
    const next: string | undefined = decode(path.replace(/%(?![\da-f]{2})/gi, '%25'))?.normalize('NFKC');
    if (next === path) return path;
    path = next;
  }
  return undefined;
}

function decode(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

function fold(path: string): string {
  return path.normalize('NFKD').replace(IGNORED, '');
}

/** In upper case, where `ı` and `ſ` meet `i` and `s` as they do on some file systems. */
function segmentsOf(path: string): string[] {
  const folded = fold(path).toLowerCase().toUpperCase();
  return folded.split(SEPARATORS).flatMap((segment) => segment.trim() || []);
}

/** Rails serves `/admin.json` from `/admin`, and Windows drops a last dot or a `:stream`. */
function isSegment(segment: string, name: string): boolean {
  return segment.startsWith(name) && ['', '.', ':'].includes(segment.charAt(name.length));
}

function startsWith(segments: string[], rule: string[]): boolean {
  return rule.every((name, at) => isSegment(segments[at] ?? '', name));
}

/** Whichever segments a server drops, it reaches the rule's path only if these remain. */
function containsInOrder(segments: string[], rule: string[]): boolean {
  let found = 0;
  for (const segment of segments) if (found < rule.length && isSegment(segment, rule[found] ?? '')) found++;
  return found === rule.length;
}
