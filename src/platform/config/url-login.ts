const HOST = String.raw`(?:\[[\da-f:.]+\]|[\p{L}\d_.-]+)(?::\d+)?`;
/** Hosts, then a path and options. An @ can only be in an option's value. */
const AFTER_LOGIN = new RegExp(
  String.raw`^(?:${HOST}(?:,${HOST})*(?:/[^@?#]*)?|/[^@?#]+)(?:\?(?:[\w.-]+(?:=[^#]*)?(?:&|$))?)?$`,
  'iu',
);

/**
 * Percent-encodes a user name and password that were pasted into a URL as they are. The login ends at the first @ that
 * a well-formed address follows. A URL that needs no change, or has no such @, comes back as it is.
 */
export function escapeLogin(url: string): string {
  const [, scheme, rest = ''] = /^([a-z+]+:\/\/)(.*)$/is.exec(url) ?? [];
  if (AFTER_LOGIN.test(rest)) return url;
  const end = [...rest.matchAll(/@/g)].find(({ index }) => AFTER_LOGIN.test(rest.slice(index + 1)))?.index;
  if (end === undefined) return url;
  const [user = '', ...password] = rest.slice(0, end).split(':');
  const login = password.length > 0 ? [user, password.join(':')] : [user];
  return scheme + login.map(escaped).join(':') + rest.slice(end);
}

/** The same for an http URL, whose path may have an @ of its own: one that already names a likely host is left alone. */
export function escapeHttpLogin(url: string): string {
  const repaired = escapeLogin(url);
  if (!URL.canParse(url)) return repaired;
  const isLikely = (text: string) => URL.canParse(text) && /[.:]|^localhost$/.test(new URL(text).hostname);
  const hasLogin = /^[^/]+\/\/[^/?#]*:/.test(url);
  return hasLogin && !isLikely(url) && isLikely(repaired) ? repaired : url;
}

function escaped(part: string): string {
  return isEscaped(part) ? part : encodeURIComponent(Buffer.from(part).toString());
}

function isEscaped(part: string): boolean {
  try {
    decodeURIComponent(part);
    return !/[/?#\\]/.test(part);
  } catch {
    return false;
  }
}
