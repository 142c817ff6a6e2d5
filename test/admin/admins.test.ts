import { expect, it, onTestFinished } from 'vitest';
import { commandsIn } from '../support/command.ts';
import { knock } from '../support/console.ts';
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

it('warns of a mistyped address in the settings, and refuses to add one', async () => {
  const { warnings, cli } = await start({ admins: [RIGHT, RIGHT.toLowerCase(), RIGHT.toUpperCase(), MISTYPED] });
  expect(warnings()).toEqual([expect.stringContaining(`${MISTYPED} fails its checksum`)]);
  expect((await cli.run('doctor', '--json')).stdout).toContain(`${MISTYPED} fails its checksum`);
  expect((await cli.run('admin', 'add', MISTYPED)).stderr).toContain('fails its checksum');
});
