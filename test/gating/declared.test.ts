import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toHex } from 'viem';
import { describe, expect, it, onTestFinished } from 'vitest';
import { loadSettings } from '../../src/program/settings.ts';
import { commandsIn } from '../support/command.ts';
import { callWith, newToken, openConsole } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';
import { down, onChain, rpcServer } from '../support/rpc-server.ts';

const API = 'https://api.example.com';
const contract = ethereumWallet().address;
const coins = { type: 'erc20', chainId: 8453, contract, min: '2' };
const listOf = (...wallets) => ({ type: 'addresses', addresses: wallets.map(({ address }) => address) });
const word = (number) => ({ result: toHex(number, { size: 32 }) });
/** A token with 6 decimals, of which everyone holds `balance` units. */
const token = (balance) => onChain(8453, ({ params }) => word(params[0].data === '0x313ce567' ? 6 : balance));
const chain = ({ url }) => ({ chains: { 8453: { rpcUrls: [url] } } });

async function start(settings) {
  const provider = await startProvider(settings);
  onTestFinished(() => provider.close());
  return provider;
}

const attempt = async (app, wallet) => (await app.begin()).tryWallet(wallet);

describe('gates and APIs in the settings', () => {
  it('admit people and give scopes, and take the place of stored ones', async () => {
    const [member, stranger] = [ethereumWallet(), ethereumWallet()];
    const provider = await start({});
    await provider.services.gates.set({ group: 'members', rules: [listOf(stranger)] });
    await provider.services.resources.set({ audience: API, scopes: [{ name: 'old' }] });
    const scopes = [{ name: 'read' }, { name: 'write', groups: ['members'] }, { name: 'own', groups: ['owners'] }];
    await provider.restart({
      gates: [{ group: 'members', rules: [listOf(member)] }],
      resources: [{ audience: API, scopes }],
    });
    const app = await provider.addApp({ allowedGroups: ['members'], resources: [API] });
    expect((await app.signIn(member, { scope: 'openid read write own', resource: API })).scope).toBe('read write');
    expect((await attempt(app, stranger)).status).toBe(403);
    expect(await provider.services.gates.list()).toHaveLength(1);
    expect(await provider.services.resources.list()).toHaveLength(1);
  });

  it('are read-only in the commands, the API and the console', async () => {
    const admin = ethereumWallet();
    const gate = { group: 'members', rules: [listOf(admin)] };
    const resource = { audience: API, scopes: [{ name: 'read' }] };
    const provider = await start({ admins: [admin.address], gates: [gate], resources: [resource] });
    const { json, failure } = commandsIn(provider.home);
    for (const noun of ['gates', 'resources']) expect(await json(noun, 'list')).toMatchObject([{ source: 'settings' }]);
    for (const command of [
      'gates set members --match all',
      'gates add members native --chain-id 1 --min 1',
      'gates remove members --yes',
      `resources set ${API} --scope a`,
      `resources remove ${API} --yes`,
    ]) {
      expect((await failure(...command.split(' '))).error_description).toContain('declared in the settings');
    }
    const call = callWith(provider, await newToken(provider, 'api'));
    expect((await call('PUT', '/gates', gate)).status).toBe(409);
    expect((await call('DELETE', '/gates/members')).status).toBe(409);
    expect((await call('PUT', '/resources', resource)).status).toBe(409);

    const { open } = await openConsole(provider, admin);
    const { text } = await open(`/admin/groups/members?address=${admin.address}`);
    expect(text).toMatch(/read-only here.*This wallet earns the group/s);
    expect(text).not.toMatch(/Save the rules|Remove the rules/);
    expect((await open('/admin/apis')).text).toContain('Read-only');
  });

  it('are not exported, and leave the stored ones that they hide', async () => {
    const [member, stranger] = [ethereumWallet(), ethereumWallet()];
    const provider = await start({});
    await provider.services.gates.set({ group: 'members', rules: [listOf(stranger)] });
    const resources = [{ audience: API, scopes: [{ name: 'read' }] }];
    await provider.restart({ gates: [{ group: 'members', rules: [listOf(member)] }], resources });
    const file = join(provider.home, 'backup');
    await commandsIn(provider.home).json('export', file);
    const backup = readFileSync(file, 'utf8');
    expect([stranger.address, member.address, API].map((text) => backup.includes(text))).toEqual([true, false, false]);
    await provider.restart({ gates: [], resources: [] });
    expect((await provider.services.gates.find('members')).rules[0].addresses).toEqual([stranger.id]);
    expect(await provider.services.resources.list()).toEqual([]);
  });

  it('start with their chain down, and admit nobody until the decimals are known', async () => {
    const rpc = await rpcServer(down);
    const provider = await start({ ethereum: chain(rpc), gates: [{ group: 'holders', rules: [coins] }] });
    const app = await provider.addApp({ allowedGroups: ['holders'] });
    expect(rpc.calls).toEqual([]);
    expect((await attempt(app, ethereumWallet())).body.error).toBe('chain_unavailable');

    rpc.answer = onChain(8453, ({ params }) => (params[0].data === '0x313ce567' ? { result: '0x' } : word(5)));
    expect((await attempt(app, ethereumWallet())).body.error).toBe('rule_failed');
    rpc.answer = token(1_999_999);
    expect((await attempt(app, ethereumWallet())).status).toBe(403);
    rpc.answer = token(2_000_000);
    expect((await attempt(app, ethereumWallet())).status).toBe(200);
  });

  it('are tried by doctor', async () => {
    const rpc = await rpcServer(token(0));
    const gates = [{ group: 'holders', rules: [coins, { ...coins, decimals: 18 }] }];
    const { stdout } = await commandsIn((await start({ ethereum: chain(rpc), gates })).home).run('doctor', '--json');
    expect(JSON.parse(stdout).checks.filter(({ name }) => name.startsWith('Gate '))).toMatchObject([
      { name: 'Gate holders, rule 1', status: 'ok' },
      { name: 'Gate holders, rule 2', status: 'failed', detail: expect.stringContaining('6 decimals, not 18') },
    ]);
  });

  it('keep every digit of what YAML would take for a number', async () => {
    const { home } = await start({});
    const rule = `{ type: erc1155, chainId: 10, contract: ${contract}, id: 0x10, min: 9007199254740993 }`;
    writeFileSync(join(home, 'config', 'wallet-sso.yaml'), `gates: [{ group: 7, rules: [${rule}] }]`);
    expect(loadSettings({ WALLET_SSO_HOME: home }).gates).toMatchObject([
      { group: '7', rules: [{ chainId: 10, contract, id: '0x10', min: '9007199254740993' }] },
    ]);
  });

  const gateOf = (rule) => ({ gates: [{ group: 'a', rules: [rule] }] });
  const twice = (item) => [item, item];
  it.each([
    [gateOf({ ...coins, chainId: 'base' }), /gates.0.rules.0.chainId \(from .*\): Give a whole number/],
    [gateOf({ ...coins, decimal: 6 }), /gates.0.rules.0.decimal .*Did you mean decimals/],
    [gateOf({ ...coins, type: 'erc-20' }), /gates.0.rules.0.type .*erc20/],
    [gateOf({ type: 'spl-token', mint: '1'.repeat(32), min: 1 }), /gates.0.rules.0 .*Set solana.rpcUrls/],
    [gateOf(coins), /gates.0.rules.0 .*Set ethereum.chains.8453.rpcUrls/],
    [gateOf({ type: 'addresses', addresses: [contract, '0x12z'] }), /gates.0.rules.0.addresses.1 .*0x12z/],
    [{ gates: twice({ group: 'a', rules: [listOf(ethereumWallet())] }) }, /gates.1.group .*earlier gate/],
    [{ resources: twice({ audience: API, scopes: [{ name: 'a' }] }) }, /resources.1.audience .*earlier API/],
  ])('name the setting that is wrong: %#', async (settings, message) => {
    await expect(startProvider(settings)).rejects.toThrow(message);
  });
});
