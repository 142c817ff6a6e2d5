import { generateKeyPairSync } from 'node:crypto';
import { SignJWT, UnsecuredJWT } from 'jose';
import { expect, it } from 'vitest';
import { openAccount } from '../../support/account-page.ts';
import { accessibilityProblems } from '../../support/browser.ts';
import { outboxSent } from '../../support/logouts.ts';
import { createOperations } from '../../support/operations.ts';
import { openProfile, signInAgain } from './example-pages.ts';
import type { Site } from './site.ts';

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';

const newKey = () => generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;

/** What the Django and Rails examples do beyond signing in: a user's wallet, permissions, and logout tokens. */
export function describeUsers(site: () => Site) {
  const people = () => createOperations(site().provider.services, 'test').people;
  const get = (page, path) => page.request.get(site().origin + path, { maxRedirects: 0 });
  const statusOf = async (page, path) => (await get(page, path)).status();

  async function isSignedIn(page) {
    const status = await statusOf(page, '/profile');
    expect([200, 302]).toContain(status);
    return status === 200;
  }

  it('keeps the wallet of the latest sign-in on the user, who is the same for a linked wallet', async () => {
    const [first, linked] = [site().newWallet(), site().newWallet()];
    await openAccount(site().provider, first, linked);
    const earlier = await openProfile(site(), first);
    const later = await openProfile(site(), linked);
    await earlier.reload();
    expect(await earlier.innerText('#user')).toBe(await later.innerText('#user'));
    expect(await earlier.innerText('#address')).toBe(linked.address);
  });

  it('lets editors read the drafts, until they sign in without that group', async () => {
    const wallet = site().newWallet();
    await people().changeGroups(wallet.address, { add: ['guests'] });
    expect(await statusOf(await openProfile(site(), wallet), '/drafts')).toBe(403);

    await people().changeGroups(wallet.address, { set: ['editors'] });
    const page = await openProfile(site(), wallet);
    await page.getByRole('link', { name: 'drafts' }).click();
    await page.getByRole('heading', { name: 'Drafts' }).waitFor();
    expect(await accessibilityProblems(page)).toEqual([]);

    await people().changeGroups(wallet.address, { set: [] });
    await openProfile(site(), wallet);
    expect(await statusOf(page, '/drafts')).toBe(403);
  });

  it("ends a banned person's sessions and nobody else's, and takes them back once the ban is lifted", async () => {
    const wallet = site().newWallet();
    const pages = [];
    for (const each of [wallet, wallet, site().newWallet()]) pages.push(await openProfile(site(), each));
    await people().disable(wallet.address);
    await outboxSent(site().provider);
    expect(await Promise.all(pages.map(isSignedIn))).toEqual([false, false, true]);

    await people().enable(wallet.address);
    await signInAgain(site(), pages[0]);
    expect(await isSignedIn(pages[0])).toBe(true);
  });

  it('ends only the session of the browser that signs out at the provider', async () => {
    const wallet = site().newWallet();
    const pages = [await openProfile(site(), wallet), await openProfile(site(), wallet)];
    await pages[0].goto(`${site().provider.issuer}/logout`);
    await Promise.all([pages[0].waitForURL('**/logout/*'), pages[0].getByRole('button', { name: 'Sign out' }).click()]);
    await outboxSent(site().provider);
    expect(await Promise.all(pages.map(isSignedIn))).toEqual([false, true]);
  });

  it('takes a logout token with no sid for all earlier sessions, and refuses any that is not right', async () => {
    const { provider, client } = site();
    const key = newKey();
    const pem = key.export({ type: 'pkcs8', format: 'pem' });
    const kid = await provider.services.signingKeys.import(pem, { now: true });
    const wallet = site().newWallet();
    const page = await openProfile(site(), wallet);

    const now = Math.floor(Date.now() / 1000);
    const events = { [LOGOUT_EVENT]: {} };
    const claims = { iss: provider.issuer, aud: client.id, sub: wallet.id, iat: now, exp: now + 120, events };
    const signed = (changes, signer = key, header = {}) =>
      new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg: 'RS256', kid, ...header }).sign(signer);
    const post = async (token) => {
      const body = new URLSearchParams({ logout_token: await token });
      return (await fetch(client.backchannelLogoutUri, { method: 'POST', body })).status;
    };

    const wrong = {
      empty: '',
      'not a JWT': 'a.b.c',
      unsigned: new UnsecuredJWT(claims).encode(),
      'by another key': signed({}, newKey()),
      'by an unknown key': signed({}, key, { kid: 'unknown' }),
      'of another issuer': signed({ iss: 'https://other.example' }),
      'for another app': signed({ aud: 'other' }),
      expired: signed({ exp: now - 120 }),
      'with no event': signed({ events: undefined }),
      'with a nonce': signed({ nonce: 'n' }),
    };
    for (const [name, token] of Object.entries(wrong)) expect(await post(token), name).toBe(400);
    expect(await post(signed({ iat: now - 60 }))).toBe(200);
    expect(await isSignedIn(page)).toBe(true);

    expect(await post(signed({}))).toBe(200);
    expect(await isSignedIn(page)).toBe(false);
  });
}
