import { isIPv4 } from 'node:net';

/**
 * Gives `smtp.url` its default for `?name=`, which is said in EHLO. In a container nodemailer would say [127.0.0.1],
 * which strict relays refuse. An issuer on plain loopback is no better, so there nodemailer tries the machine's name.
 */
export function withGreeting(smtpUrl: string, issuer: string): string {
  const url = new URL(smtpUrl);
  const { hostname } = new URL(issuer);
  if (url.searchParams.get('name') || /^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname)) return smtpUrl;
  // Addresses as RFC 5321, 4.1.3 writes them.
  url.searchParams.set('name', isIPv4(hostname) ? `[${hostname}]` : hostname.replace('[', '[IPv6:'));
  return url.href;
}
