import type { Finding } from '../../admin/finding.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { blockListOf, isListed } from '../../platform/http/addressing.ts';
import { contentSecurityPolicy } from '../../platform/http/pages.ts';
import { untrustedProxyAdvice } from '../../platform/http/untrusted-proxy.ts';

/** The directives that can stop something on our pages. `frame-ancestors` and the like cannot. */
const RESTRICTIVE = /(^|;)\s*((default|script|style|img|connect|frame|child)-src|form-action|sandbox|require-trusted)/i;

const warning = (detail: string): Finding => ({ name: 'Proxy', status: 'warning', detail });

/** `seen` is the untrusted peer that a server last saw forwarding requests. */
export function checkTrustProxy({ issuer, listen, trustProxy }: Settings, seen?: string): Finding[] {
  if (seen && !isListed(seen, blockListOf(trustProxy))) return [warning(untrustedProxyAdvice(seen))];
  if (!issuer.startsWith('https:') || listen.tls || trustProxy.length > 0) return [];
  const problem = 'A proxy must be in front, but trustProxy is empty, so all people share one rate limit.';
  return [warning(`${problem} Add the proxy's address to trustProxy.`)];
}

/** Names each header that a proxy added and that breaks something. `home` and `cookies` came through it. */
export function checkProxyHeaders(home: Headers, cookies: string[]): Finding[] {
  const policies = home.get('content-security-policy')?.split(',') ?? [];
  const problems = [
    policies.some((policy) => policy.trim() !== contentSecurityPolicy() && RESTRICTIVE.test(policy)) &&
      "The proxy sets a Content-Security-Policy of its own, which can block wallets' icons and frames, QR codes and form_post answers. Remove it: each page comes with a strict one.",
    /\bsame-origin(?!-allow-popups)|noopener/.test(home.get('cross-origin-opener-policy') ?? '') &&
      'The proxy sets Cross-Origin-Opener-Policy, so a wallet that opens in a pop-up cannot answer. Remove it, or make it same-origin-allow-popups.',
    /require-corp|credentialless/.test(home.get('cross-origin-embedder-policy') ?? '') &&
      "The proxy sets Cross-Origin-Embedder-Policy, which blocks a Flow wallet's frame. Remove it.",
    cookies.some((cookie) => /wallet_sso_.*;\s*samesite=strict/i.test(cookie)) &&
      'The proxy puts SameSite=Strict in Set-Cookie, so nobody can sign in from an app on another site. Leave it at Lax.',
  ];
  return problems.filter((problem) => problem !== false).map(warning);
}
