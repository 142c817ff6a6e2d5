import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openConsole } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const LOGO = '<svg xmlns="http://www.w3.org/2000/svg"/>';
const admin = ethereumWallet();

let provider;
let signInPage;
beforeAll(async () => {
  provider = await startProvider({ admins: [admin.address] });
  writeFileSync(join(provider.home, 'logo.svg'), LOGO);
  const links = { termsUrl: 'https://example.com/terms', privacyUrl: 'https://example.com/privacy' };
  await provider.restart({ branding: { name: 'Acme <ID>', logo: 'logo.svg', color: '#ffd60a', ...links } });
  signInPage = (await (await provider.addApp()).begin()).page;
});
afterAll(() => provider.close());

const linked = async ({ text }, name) =>
  (await provider.visitor().go(new RegExp(`"(/assets/[^"]*${name}[^"]*)"`).exec(text)[1])).text;

it('puts the name, the logo and the colour on the sign-in page and the console', async () => {
  for (const page of [signInPage, await (await openConsole(provider, admin)).open('/admin')]) {
    expect(page.text).toContain('Acme &lt;ID&gt;');
    expect(await linked(page, 'logo')).toBe(LOGO);
    expect(await linked(page, 'brand')).toContain('--brand:#ffd60a;--on-brand:#000');
  }
});

it('links the terms and the privacy policy where people sign in', () => {
  expect(signInPage.text).toContain('<a href="https://example.com/terms">Terms</a>');
  expect(signInPage.text).toContain('<a href="https://example.com/privacy">Privacy</a>');
});

it.each([
  [{ termsUrl: 'javascript:alert(1)' }, 'branding.termsUrl'],
  [{ color: 'red}body{display:none' }, 'branding.color'],
  [{ logo: 'keys/master.key' }, 'branding.logo'],
])('stops the start at %j', async (branding, setting) => {
  await expect(startProvider({ branding })).rejects.toThrow(setting);
});
