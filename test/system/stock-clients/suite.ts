import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import type { StockApp } from './apps.ts';
import { type Site, startSite } from './site.ts';

/** Each character that one of the settings' languages would otherwise quote, escape or expand. */
const AWKWARD_SECRET = ['a\'b"c`d\\e', '$HOME', `\${x}`, `\\\${y}`, '#{z}', '+%41:', '\\'].join(' ');

/** Signs in from a new browser, sharing any verified email, and returns whom the app then sees. */
type SignIn = (site: Site, wallet) => Promise<{ user: string; sub: string; email?: string }>;

type MoreTests = (site: () => Site) => void;

/** What every stock client must do on its printed settings. `more` adds tests that share the running site. */
export function describeStockApp(name: string, app: StockApp, signIn: SignIn, ...more: MoreTests[]) {
  describe(name, () => {
    let site: Site;
    beforeAll(async () => {
      site = await startSite(app);
    });
    afterAll(() => site?.close());

    it.each([
      ['ethereum', 'eip155:1'],
      ['flow', 'flow:emulator'],
    ])('signs in a wallet on %s that has no email, as the same user each time', async (kind, chain) => {
      const wallet = site.newWallet(kind);
      const first = await signIn(site, wallet);
      expect(first.sub).toBe(`${chain}:${wallet.address}`);
      expect(first.user).toBeTruthy();
      expect(await signIn(site, wallet)).toEqual(first);
    });

    it('takes two wallets for two users', async () => {
      const one = await signIn(site, site.newWallet());
      const other = await signIn(site, site.newWallet());
      expect(other.user).not.toBe(one.user);
    });

    it('keeps the user when they verify an email later', async () => {
      const wallet = site.newWallet();
      const before = await signIn(site, wallet);
      await site.verifyEmail(wallet, 'zoe@example.com');
      const email = site.client.pinEmail ? before.email : 'zoe@example.com';
      expect(await signIn(site, wallet)).toEqual({ ...before, email });
    });

    async function expectSignInWith(setUp) {
      const other = await startSite(app, setUp);
      onTestFinished(other.close);
      const wallet = other.newWallet();
      expect((await signIn(other, wallet)).sub).toBe(`eip155:1:${wallet.address}`);
    }

    it('works with an issuer that has a path, and a carried-over secret that needs quoting', async () => {
      await expectSignInWith({ path: '/sso', secret: AWKWARD_SECRET });
    });

    // Debian's Ruby client has no PKCE. Its discovery is the part that the tests above do not reach.
    if (app.preset === 'omniauth') {
      it('uses discovery when the provider has listen.tls', () => expectSignInWith({ https: true, path: '/sso' }));
    } else {
      it('works as a public client', () => expectSignInWith({ options: { public: true } }));
    }

    for (const addTests of more) addTests(() => site);
  });
}
