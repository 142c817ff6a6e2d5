import { describe, expect, it, onTestFinished } from 'vitest';
import { openAccount } from './support/account-page.ts';
import { REDIRECT_URI } from './support/app.ts';
import { commandsIn } from './support/command.ts';
import { openConsole } from './support/console.ts';
import { ethereumWallet } from './support/ethereum-wallet.ts';
import { startProvider } from './support/provider.ts';

const NOWHERE = 'http://127.0.0.1:9';
const ALL_ON = {
  issuer: 'https://id.example.com',
  passkeys: { enabled: true },
  registration: { enabled: true },
  smtp: { url: 'smtp://127.0.0.1:9', from: 'id@example.com' },
  ethereum: { chains: { 1: { rpcUrls: [NOWHERE] } } },
};
const IN_PAGES = [
  /passkey/i,
  /preferredChain/,
  /name="contractChains"/,
  /value="require"/,
  /Verified email/,
  /Registering apps/,
];
const IN_HELP = [/-passkey/, /--require-wallet/, /--preferred-chain/, /--contract-chain/, /--registration/];

async function start(settings = {}) {
  const provider = await startProvider(settings);
  onTestFinished(() => provider.close());
  const me = ethereumWallet();
  await provider.services.admins.add(me.address);
  return { provider, me, admin: await openConsole(provider, me) };
}

async function helpOf(cli) {
  const commands = [[], ['accounts'], ['clients', 'add'], ['clients', 'update'], ['admin', 'token']];
  return (await Promise.all(commands.map((path) => cli.run(...path, '--help')))).map(({ stdout }) => stdout).join('');
}

describe.each([
  ['off, as with no settings', {}, false],
  ['on', ALL_ON, true],
])('with the features %s', (_, settings, isShown) => {
  it(`the pages show ${isShown ? 'each' : 'none'} of them`, async () => {
    const { provider, me, admin } = await start(settings);
    const app = await provider.addApp();
    let html = (await app.begin()).page.text;
    await app.signIn(me);

    // A set's loop also visits what is added during it.
    const paths = new Set(['/admin', `/admin/people/${me.id}`]);
    for (const path of paths) {
      const { text } = await admin.open(path);
      html += text;
      for (const [, link] of text.matchAll(/<a [^>]*href="(\/admin\/[^"?#]*)"/g)) paths.add(link);
    }
    expect(paths).toContain(`/admin/apps/${app.id}/options`);
    html += (await (await openAccount(provider, me)).open()).text;
    expect(IN_PAGES.filter((words) => words.test(html))).toEqual(isShown ? IN_PAGES : []);
  });

  it(`--help lists ${isShown ? 'each' : 'none'} of them`, async () => {
    const help = await helpOf(commandsIn((await start(settings)).provider.home));
    expect(IN_HELP.filter((words) => words.test(help))).toEqual(isShown ? IN_HELP : []);
  });
});

it('--help lists everything where the settings have a mistake', async () => {
  const help = await helpOf(commandsIn((await start()).provider.home, { env: { WALLET_SSO_ISSUER: 'none' } }));
  expect(IN_HELP.filter((words) => words.test(help))).toEqual(IN_HELP);
});

it('an option that is set while its feature is off shows, and outlasts a form that lacks it', async () => {
  const { provider, admin } = await start();
  const flags = ['--name', 'Blog', '--redirect-uri', REDIRECT_URI, '--require-wallet', '--contract-chain', '10'];
  const { id } = await commandsIn(provider.home).json('clients', 'add', ...flags);
  const { text } = await admin.send(`/admin/apps/${id}/options`, { name: 'Journal' });
  expect(await provider.services.clients.get(id)).toMatchObject({
    name: 'Journal',
    requireWallet: true,
    contractChains: [10],
  });
  expect(text).toContain('name="requireWallet" checked');
  expect(text).toContain('name="contractChains"');
});
