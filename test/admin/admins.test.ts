import { expect, it, onTestFinished } from 'vitest';
import { commandsIn } from '../support/command.ts';
import { callWith, knock, openConsole } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const RIGHT = '0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266';
const MISTYPED = RIGHT.replace(/6$/, '7');

async function start(settings) {
  const provider = await startProvider(settings);
  onTestFinished(() => provider.close());
  const warnings = () => provider.logs.map(({ msg }) => msg).filter((text) => text?.startsWith('admins:'));
  return { provider, warnings, cli: commandsIn(provider.home) };
}

it('puts out an admin who is both stored and in the settings, when one does as `admin remove` says', async () => {
  const { provider, warnings, cli } = await start({});
  const wallet = ethereumWallet();
  await cli.json('admin', 'add', wallet.address);
  await provider.restart({ admins: [wallet.address] });
  expect(warnings()).toEqual([expect.stringContaining('also a stored admin')]);

  const { code, stderr } = await cli.run('admin', 'remove', wallet.address, '--yes');
  expect([code, stderr]).toEqual([1, expect.stringContaining('Remove it there, and restart')]);
  await provider.restart({ admins: [] });
  expect((await knock(provider.visitor(), wallet)).status).toBe(403);
  const { entries } = await provider.services.audit.search({ type: 'admin', limit: 10 });
  expect(entries.map(({ value }) => value.event)).toContain('admin-removed');
});

it('gives a wallet that is put back in the settings neither its tokens nor its session', async () => {
  const [wallet, other] = [ethereumWallet(), ethereumWallet()];
  const admins = [wallet.address, other.address];
  const { provider } = await start({ admins });
  const tokenOf = async ({ id }, name) => (await provider.services.adminTokens.create({ name }, id)).secret;
  const works = async (token) => (await callWith(provider, token)('GET', '/apps')).status === 200;
  const [old, others] = [await tokenOf(wallet, 'Old'), await tokenOf(other, 'Other')];
  const session = await openConsole(provider, wallet);
  await provider.restart();
  expect([await works(old), await session.isIn()]).toEqual([true, true]);

  await provider.restart({ admins: [other.address] });
  await provider.restart({ admins });
  const fresh = await tokenOf(wallet, 'Fresh');
  await provider.restart();
  expect([await works(old), await session.isIn()]).toEqual([false, false]);
  expect([await works(fresh), await works(others)]).toEqual([true, true]);
  expect(await (await openConsole(provider, wallet)).isIn()).toBe(true);
  expect((await provider.services.adminTokens.list()).map(({ name }) => name)).toEqual(['Fresh', 'Other']);
});

it("ends the admin rights of the demo's throwaway key, and its tokens, at a start without the demo", async () => {
  const provider = await startProvider({}, { demo: true });
  onTestFinished(() => provider.close());
  const [key, wallet] = [ethereumWallet(), ethereumWallet()];
  const newLink = async () => new URL((await provider.services.adminLinks.create()).url).hash.slice(1);
  const sessions = [
    await openConsole(provider, key, { link: await newLink(), throwaway: true }),
    await openConsole(provider, wallet, { link: await newLink() }),
  ];
  const { secret } = await provider.services.adminTokens.create({ name: 'Script' }, key.id);
  const whatWorks = async () => [
    ...(await Promise.all(sessions.map(({ isIn }) => isIn()))),
    (await callWith(provider, secret)('GET', '/apps')).status === 200,
  ];
  await provider.restart();
  expect(await whatWorks()).toEqual([true, true, true]);
  await provider.restart({}, { demo: false });
  expect(await whatWorks()).toEqual([false, true, false]);
});

it('warns of a mistyped address in the settings, and refuses to add one', async () => {
  const { warnings, cli } = await start({ admins: [RIGHT, RIGHT.toLowerCase(), RIGHT.toUpperCase(), MISTYPED] });
  expect(warnings()).toEqual([expect.stringContaining(`${MISTYPED} fails its checksum`)]);
  expect((await cli.run('doctor', '--json')).stdout).toContain(`${MISTYPED} fails its checksum`);
  expect((await cli.run('admin', 'add', MISTYPED)).stderr).toContain('fails its checksum');
});
