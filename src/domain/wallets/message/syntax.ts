import { isIPv6 } from 'node:net';

// The rules of RFC 3986 and RFC 3339 that EIP-4361 builds on. `URL` and `Date` forgive too much to stand in for them.

/** Any run of unreserved characters, sub-delimiters, percent escapes and `others`. */
const run = (others: string) => `(?:[A-Za-z0-9\\-._~!$&'()*+,;=${others}]|%[0-9A-Fa-f]{2})*`;

const SCHEME = /^[A-Za-z][A-Za-z0-9+.-]*$/;
const AUTHORITY = new RegExp(`^(?:${run(':')}@)?(?:\\[([0-9A-Fa-f:.]+)\\]|${run('')})(?::\\d*)?$`);
const SEGMENT = new RegExp(`^${run(':@')}$`);
const PATH_QUERY_FRAGMENT = new RegExp(`^${run(':@/?')}(?:#${run(':@/?')})?$`);
const DATE_TIME = /^(\d{4}-\d\d-\d\d)T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/i;

export function isScheme(text: string): boolean {
  return SCHEME.test(text);
}

export function isAuthority(text: string): boolean {
  const match = AUTHORITY.exec(text);
  return match !== null && (match[1] === undefined || isIPv6(match[1]));
}

export function isPathSegment(text: string): boolean {
  return SEGMENT.test(text);
}

export function isUri(text: string): boolean {
  const [, scheme = '', authority = '', rest = ''] = /^([^:]*):(?:\/\/([^/?#]*))?(.*)$/s.exec(text) ?? [];
  return isScheme(scheme) && isAuthority(authority) && PATH_QUERY_FRAGMENT.test(rest);
}

export function isDateTime(text: string): boolean {
  const day = DATE_TIME.exec(text)?.[1];
  if (day === undefined || Number.isNaN(Date.parse(text))) return false;
  // `Date` reads 31 February as a day in March.
  const midnight = new Date(day);
  return midnight.getUTCDate() === Number(day.slice(-2));
}
