import { createHmac, timingSafeEqual } from 'node:crypto';

/** Under https, `__Host-` stops an app on a neighbouring host from planting one of our cookies. `__Secure-` does not. */
export function cookieNames(issuer: string) {
  const isHttps = issuer.startsWith('https:');
  /** For a cookie whose path is `/`. */
  const ofHost = (name: string) => `${isHttps ? '__Host-' : ''}wallet_sso_${name}`;
  const ofPath = (name: string) => `${isHttps ? '__Secure-' : ''}wallet_sso_${name}`;
  return { ofHost, ofPath, session: ofHost('session'), interaction: ofPath('interaction'), resume: ofPath('resume') };
}

/** Signs cookies for Koa and oidc-provider, which take any object with Keygrip's methods. */
export class CookieSigner {
  constructor(private readonly key: Buffer) {}

  sign(data: string): string {
    return createHmac('sha256', this.key).update(data).digest('base64url');
  }

  verify(data: string, signature: string): boolean {
    const [expected, given] = [Buffer.from(this.sign(data)), Buffer.from(signature)];
    return expected.length === given.length && timingSafeEqual(expected, given);
  }

  index(data: string, signature: string): number {
    return this.verify(data, signature) ? 0 : -1;
  }
}
