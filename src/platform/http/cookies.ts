import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Context } from 'koa';
import { RecentMap } from '../../lib/recent-map.ts';

/** Under https, `__Host-` stops an app on a neighbouring host from planting one of our cookies. `__Secure-` does not. */
export function cookieNames(issuer: string) {
  const isHttps = issuer.startsWith('https:');
  /** For a cookie whose path is `/`. */
  const ofHost = (name: string) => `${isHttps ? '__Host-' : ''}wallet_sso_${name}`;
  const ofPath = (name: string) => `${isHttps ? '__Secure-' : ''}wallet_sso_${name}`;
  return { ofHost, ofPath, session: ofHost('session'), interaction: ofPath('interaction'), resume: ofPath('resume') };
}

/** For code that has a request and no settings. Every request seems to have come to the issuer. */
export function hostCookieName({ protocol, host }: Context, name: string): string {
  return cookieNames(`${protocol}://${host}`).ofHost(name);
}

/** Signs cookies for Koa and oidc-provider, which take any object with Keygrip's methods. */
export class CookieSigner {
  /** Each step of a sign-in brings the same cookie. */
  readonly #recent = new RecentMap<string>(100);

  constructor(private readonly key: Buffer) {}

  sign(data: string): string {
    const signature = this.#recent.get(data) ?? createHmac('sha256', this.key).update(data).digest('base64url');
    this.#recent.set(data, signature);
    return signature;
  }

  verify(data: string, signature: string): boolean {
    const [expected, given] = [Buffer.from(this.sign(data)), Buffer.from(signature)];
    return expected.length === given.length && timingSafeEqual(expected, given);
  }

  index(data: string, signature: string): number {
    return this.verify(data, signature) ? 0 : -1;
  }
}
