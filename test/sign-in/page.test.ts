import { readdirSync, readFileSync } from 'node:fs';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { callWith, knock, newToken, openConsole } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const admin = ethereumWallet();
const provider = await startProvider({ admins: [admin.address] });
afterAll(() => provider.close());

async function another(settings, flags?) {
  const own = await startProvider(settings, flags);
  onTestFinished(() => own.close());
  return own;
}

const pageOf = async (at, options?) => (await (await at.addApp(options)).begin()).page;
const walletsOn = ({ text }) => JSON.parse(/data-settings="([^"]+)"/.exec(text)[1].replaceAll('&#34;', '"'));

describe("an app's own look", () => {
  const look = { color: '#ffd60a', termsUrl: 'https://blog.example/terms', privacyUrl: 'https://blog.example/privacy' };

  it('is on its sign-in page, and on no other', async () => {
    const { text } = await pageOf(provider, { name: '<b>Blog</b>', ...look });
    const sheet = await provider.visitor().go(/"(\/assets\/color-[^"]+)"/.exec(text)[1]);
    expect(sheet.text).toBe(':root{--brand:#ffd60a;--on-brand:#000}');
    expect(text).toMatch(/href="https:\/\/blog.example\/terms"[^>]*><bdi>&lt;b&gt;Blog&lt;\/b&gt;<\/bdi> terms/);
    expect(text).toContain(`href="${look.privacyUrl}"`);
    expect((await pageOf(provider)).text).not.toMatch(/color-|blog.example/);
  });

  it('is set through the API, and shown in the console', async () => {
    const call = callWith(provider, await newToken(provider, 'api'));
    const { id } = await provider.addApp();
    expect((await call('PATCH', `/clients/${id}`, look)).status).toBe(200);
    const { text } = await (await openConsole(provider, admin)).open(`/admin/apps/${id}/options`);
    for (const value of Object.values(look)) expect(text).toContain(`value="${value}"`);
  });

  it.each([
    { color: 'red}body{display:none' },
    { termsUrl: 'javascript:alert(1)' },
    { privacyUrl: 'data:text/html,x' },
  ])('cannot be %j', async (options) => {
    await expect(provider.addApp(options)).rejects.toThrow(Object.keys(options)[0]);
  });

  it('has a style sheet for a colour and for nothing else', async () => {
    expect((await provider.visitor().request('/assets/color-ffd60a%7Dbody.css')).status).toBe(404);
  });
});

describe('the email', () => {
  it('is named only where one can be verified', async () => {
    expect((await pageOf(provider)).text).not.toContain('verified email');
    const withMail = await another({ smtp: { url: 'smtp://127.0.0.1:9', from: 'id@example.com' } });
    expect((await pageOf(withMail)).text).toContain('Your verified email');
  });
});

describe('Dapper with no key file', () => {
  it('is offered, and asked for no email', async () => {
    const at = await another({ flow: { dapper: { showButton: true } } });
    const page = await pageOf(at);
    expect(walletsOn(page).flow.dapper).toEqual({ url: 'http://127.0.0.1:9', scopes: [] });
    expect(page.text).not.toContain('verified email');
    await expect(at.addApp({ email: 'require' })).rejects.toThrow('needs a way to verify');
  });

  it('is not offered unless it is asked for', async () => {
    for (const at of [provider, await another({ flow: { dapper: { showButton: false } } })]) {
      expect(walletsOn(await pageOf(at)).flow.dapper).toBeUndefined();
    }
  });

  it.each([
    { trustUnpinnedUsername: true },
    { signingKeyThumbprints: ['a'.repeat(43)] },
    { jwksFile: 'dapper.json' },
    { jwksUrl: 'http://127.0.0.1:9/keys' },
  ])('stops the start where %j expects its tokens', async (dapper) => {
    await expect(startProvider({ flow: { dapper } })).rejects.toThrow('flow.dapper.privateKeyFile');
  });
});

describe('the throwaway key', () => {
  const offered = (at) =>
    Promise.all(
      ['/account', '/admin/sign-in'].map(async (path) => walletsOn(await at.visitor().go(path)).ethereum.throwawayKey),
    );

  it('is offered on the account page and the console in the demo alone, and opens nothing by itself', async () => {
    const demo = await another({}, { demo: true });
    expect(await offered(demo)).toEqual([true, true]);
    expect(await offered(provider)).toEqual([false, false]);
    expect(walletsOn(await pageOf(demo)).ethereum.throwawayKey).toBe(false);
    expect((await knock(demo.visitor(), ethereumWallet())).body.error).toBe('not_an_admin');
  });
});

describe('/admin/apps/new', () => {
  it('has the form for a new app, until an app has the id "new"', async () => {
    const { open, send } = await openConsole(provider, admin);
    const { text } = await open('/admin/apps/new');
    const action = /<form[^>]*action="([^"]*new[^"]*)"/.exec(text)[1];
    await send(action, { id: 'new', name: 'Newsroom', preset: 'generic', redirectUris: 'https://news.example/cb' });
    expect((await open('/admin/apps/new')).text).toMatch(/<title>Newsroom/);
    expect((await open('/admin/new-app')).text).toMatch(/<title>Register an app/);
  });
});

describe('the icons', () => {
  it('are shipped with their licence, and hold no script or link', () => {
    expect(readFileSync('dist/licenses.txt', 'utf8')).toContain(
      readFileSync('src/browser/icons/web3icons/LICENSE', 'utf8'),
    );
    const icons = readdirSync('dist/assets').filter((name) => name.endsWith('.svg'));
    expect(icons.length).toBeGreaterThan(7);
    for (const name of icons) expect(readFileSync(`dist/assets/${name}`, 'utf8')).not.toMatch(/<script|href="[^#]/);
  });
});
