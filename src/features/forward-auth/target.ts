import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { SsoError } from '../../lib/errors.ts';
import { RecentMap } from '../../lib/recent-map.ts';

/** The visitor's request, as the proxy describes it. */
export interface Target {
  origin: string;
  /** The path and the query, as they were sent. */
  uri: string;
  path: string;
  /** Absent where the proxy does not say, so that the header could be the visitor's own. */
  method?: string;
  /** nginx's `auth_request` takes no answer but 2xx, 401 and 403. */
  isNginx: boolean;
}

const ORIGIN = /^https?:\/\/([\w.-]{1,253}|\[[\da-f:.]+\])(:\d{1,5})?$/i;
/** A CGI-style server reads `Remote_User` as `Remote-User`, and a proxy overwrites only the second. */
const DISGUISED_HEADER = /^remote[^a-z\d-](user|wallet|groups|name|email)$/;

const origins = new RecentMap<string>(100);

/**
 * A proxy sets one of the two forms, and passes the other on if the visitor sends it. We cannot tell which is whose, so
 * they must agree.
 */
export function readTarget({ headers, url = '' }: IncomingMessage): Target {
  for (const name in headers) {
    if (DISGUISED_HEADER.test(name)) throw refusal(`The header ${name} is not allowed. Remove it.`);
  }
  const [original, forwarded] = [fromOriginalUrl(headers), fromForwarded(headers)];
  if (original && forwarded && (original.origin !== forwarded.origin || original.uri !== forwarded.uri)) {
    throw refusal('X-Original-URL and X-Forwarded-Uri name different requests. The proxy must send only one of them.');
  }
  // A proxy that sends the other form may pass the visitor's query on too.
  if (original && !forwarded) original.method = /\?method=([A-Z]+)$/.exec(url)?.[1];
  const target = original ?? forwarded;
  if (target) return target;
  throw refusal('The proxy must send X-Forwarded-Proto, -Host, -Uri and -Method, or X-Original-URL.');
}

function fromOriginalUrl({ 'x-original-url': url }: IncomingHttpHeaders): Target | undefined {
  if (!url) return undefined;
  const [, origin = '', uri = ''] = /^(\w+:\/\/[^/]*)(.*)$/.exec(String(url)) ?? [];
  return targetOf(origin, uri || '/', undefined, true);
}

function fromForwarded(headers: IncomingHttpHeaders): Target | undefined {
  const uri = headers['x-forwarded-uri'];
  if (!uri) return undefined;
  // Traefik names a WebSocket's own scheme.
  const scheme = String(headers['x-forwarded-proto']).replace(/^ws/, 'http');
  return targetOf(
    `${scheme}://${headers['x-forwarded-host'] ?? ''}`,
    String(uri),
    headers['x-forwarded-method']?.toString(),
    false,
  );
}

function targetOf(origin: string, sent: string, method: string | undefined, isNginx: boolean): Target {
  // A header that came twice is joined by a comma and a space.
  if (!/^\/[^\0- \x7f]*$/.test(sent)) throw refusal('The proxy sent a URI that is not one path.');
  // Node reads a header's bytes as Latin-1.
  const uri = sent.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  const end = uri.indexOf('?');
  return { origin: normalOrigin(origin), uri, path: end < 0 ? uri : uri.slice(0, end), method, isNginx };
}

function normalOrigin(text: string): string {
  const known = origins.get(text);
  if (known) return known;
  const origin = ORIGIN.test(text) && URL.parse(text)?.origin;
  if (!origin) throw refusal('The proxy sent no scheme and host, or more than one of them.');
  origins.set(text, origin);
  return origin;
}

function refusal(problem: string): SsoError {
  return new SsoError('site_not_allowed', problem);
}
