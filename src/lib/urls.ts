import { domainToASCII } from 'node:url';
import * as z from 'zod';
import { isLoopback } from './hosts.ts';

const SCHEMES_THAT_REACH_NO_APP = /^(javascript|data|vbscript|file|blob|about|ftp|wss?|mailto|tel|view-source):$/;

interface Allowed {
  customScheme?: boolean;
  /** On any host, and not only on loopback. */
  plainHttp?: boolean;
}

/** Says why a URI cannot be a place to send people or tokens, if it cannot. */
function problemWith(text: string, { customScheme, plainHttp }: Allowed): string | undefined {
  if (text.includes('*')) return 'has a wildcard. URIs are matched exactly, so list each one';
  if (text.includes('#')) return 'has a fragment, which OAuth forbids. Remove the # and what follows';
  if (/[^\x21-\x7e]/.test(text)) return 'has a space or a character outside ASCII. Percent-encode it';
  if (!URL.canParse(text) || /^[\w.-]+:\d+(\/|$)/.test(text)) return 'is not a whole URL. Start it with https://';
  const url = new URL(text);
  if (url.username || url.password) return 'has a user name or password. Remove it';
  if (url.protocol === 'https:') return undefined;
  if (url.protocol === 'http:') {
    return plainHttp || isLoopback(url.hostname) ? undefined : 'uses plain http, which is for loopback only. Use https';
  }
  if (customScheme && !SCHEMES_THAT_REACH_NO_APP.test(url.protocol)) return undefined;
  return `uses the scheme ${url.protocol}, which is not allowed here. Use https`;
}

/** Browsers send a host in its xn-- form. The rest stays as it was written, since URIs are matched as text. */
export function withAsciiHost(text: string): string {
  return text.replace(/(?<=^https?:\/\/)[^/\\?#:@\s]+(?=[/?#:]|$)/i, (host) =>
    /\P{ASCII}/u.test(host) ? domainToASCII(host) || host : host,
  );
}

function urlSchema(allowed: Allowed) {
  return z
    .string()
    .trim()
    .overwrite(withAsciiHost)
    .max(2000)
    .superRefine((text, context) => {
      const problem = problemWith(text, allowed);
      if (problem) context.addIssue({ code: 'custom', message: `"${text}" ${problem}.`, continue: false });
    });
}

/** https, http on loopback, or a native app's own scheme. */
export const redirectUri = urlSchema({ customScheme: true });

/** https, or http on loopback. */
export const webUrl = urlSchema({});

/** One that we call, not a browser. Whether it may be plain http depends on the settings: see `isSafeToCall`. */
export const backChannelUrl = urlSchema({ plainHttp: true });

/** https, or http that stays on this machine or on a network that the operator has named. */
export function isSafeToCall(url: URL, privateOrigins: string[]): boolean {
  return url.protocol === 'https:' || isLoopback(url.hostname) || privateOrigins.includes(url.origin);
}

/** As in an Origin header. The web view of a phone or desktop app has its own scheme: capacitor://localhost. */
export const clientOrigin = redirectUri
  .refine((text) => new URL(text).host !== '', { error: 'An origin has a host: capacitor://localhost', abort: true })
  .refine((text) => isBare(new URL(text)), 'An origin has no path: https://app.example.com')
  .overwrite((text) => (URL.canParse(text) ? originOf(new URL(text)) : text));

function isBare({ href, protocol, host }: URL): boolean {
  return href.replace(/\/$/, '') === `${protocol}//${host}`;
}

/** `URL.origin` is "null" for a scheme that the URL standard does not know. */
function originOf({ protocol, host }: URL): string {
  return `${protocol}//${host.toLowerCase()}`;
}
