import { generateKeyPairSync } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { calculateJwkThumbprint, decodeJwt, jwtVerify } from 'jose';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';

import { clientOptions } from '../../src/domain/clients/client.ts';
import { printableJson } from '../../src/lib/printable.ts';
import { LAST_ATTESTATION } from '../../src/protocol/sign-in/attestations.ts';
import { connectApp, REDIRECT_URI } from '../support/app.ts';
import { startAppServer } from '../support/app-server.ts';
import { commandsIn } from '../support/command.ts';
import { dapperIssuer } from '../support/dapper.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { outboxSent } from '../support/logouts.ts';
import { freePort } from '../support/programs.ts';
import { makeHome, startProvider, writeSettings } from '../support/provider.ts';
import { onChain, rpcServer } from '../support/rpc-server.ts';
import { MAIN, runCommand } from '../support/server-process.ts';
import { startSmtpServer } from '../support/smtp-server.ts';
import { openTestStore, temporaryFile } from '../support/store.ts';

const CONTROL_CODE = /[^\P{Cc}\n]|\p{Bidi_Control}/u;

let provider;
let flowNode;
let smtp;
let app;
let cli;
beforeAll(async () => {
  [flowNode, smtp] = await Promise.all([startFlowNode(), startSmtpServer()]);
  provider = await startProvider({
    flow: { accessNodes: [flowNode.url] },
    smtp: { url: smtp.url, from: 'id@example.com' },
  });
  app = await provider.addApp();
  cli = commandsIn(provider.home);
});
afterAll(() => Promise.all([provider.close(), flowNode.close(), smtp.stop()]));

const add = (...flags) => cli.json('clients', 'add', '--name', 'Shop', '--redirect-uri', REDIRECT_URI, ...flags);
const connect = ({ issuer, client_id, client_secret }) => connectApp({ issuer, id: client_id, secret: client_secret });
const refusalOf = async (wallet, to = app) => (await (await to.begin()).tryWallet(wallet)).body.error;

function fileWith(content) {
  const file = temporaryFile('input');
  writeFileSync(file, content);
  return file;
}

async function newHome(settings = {}) {
  const home = makeHome({ issuer: `http://127.0.0.1:${await freePort()}`, ...settings });
  onTestFinished(() => rmSync(home, { recursive: true, force: true }));
  return home;
}

describe('every command', () => {
  it('has examples in its help', async () => {
    const leaves = [];
    async function visit(...path) {
      const { code, stdout } = await cli.run(...path, '--help');
      const listed = /^Commands:\n(.*?)(\n\n|$(?!\n))/ms.exec(stdout)?.[1].match(/(?<=^ {2})[a-z-]+/gm) ?? [];
      if (listed.length === 0) leaves.push([path.join(' '), code, stdout.includes(`\n  wallet-sso ${path.join(' ')}`)]);
      for (const name of listed) if (name !== 'help') await visit(...path, name);
    }
    await visit();
    expect(leaves.length).toBeGreaterThan(35);
    expect(leaves.filter(([, code, hasExample]) => code !== 0 || !hasExample)).toEqual([]);
  });

  it.each([
    [['clients', 'show', 'nobody'], 'not_found', /no app/],
    [['clients', 'add', '--nmae', 'x'], 'invalid_request', /Did you mean --name/],
    [['clients', 'add'], 'invalid_request', /--name/],
    [['clients'], 'invalid_request', /Name one of the commands/],
    [['accounts', 'show', '0x12'], 'invalid_address', /not an Ethereum/],
    [['audit', '--since', 'yesterday'], 'invalid_request', /since: Give a time/],
    [['keys', 'import', 'missing.pem'], 'invalid_file', /no such file/],
  ])('fails on standard error, or as JSON: %j', async (args, error, message) => {
    expect(await cli.run(...args)).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
    expect(await cli.failure(...args)).toEqual({ error, error_description: expect.stringMatching(message) });
  });

  it('refuses to destroy anything where there is no terminal to ask on', async () => {
    const wallet = ethereumWallet();
    await app.signIn(wallet);
    await cli.json('gates', 'add', 'kept', 'addresses', '--file', fileWith(wallet.address));
    const [{ kid }] = await cli.json('keys', 'list');
    const backup = temporaryFile('backup.jsonl');
    await cli.json('export', backup);
    const changes = async () => (await cli.json('audit', '--type', 'admin')).items;
    const before = await changes();
    for (const args of [
      ['clients', 'remove', app.id],
      ['clients', 'rotate-secret', app.id],
      ['accounts', 'delete', wallet.address],
      ['accounts', 'remove-wallet', wallet.id, wallet.address],
      ['keys', 'revoke', kid],
      ['keys', 'change-master'],
      ['resources', 'remove', 'https://api.example'],
      ['gates', 'remove', 'kept'],
      ['admin', 'remove', wallet.address],
      ['admin', 'token', 'revoke', 'some-id'],
      ['export', backup],
      ['import', backup],
    ]) {
      const { error_description } = await commandsIn(provider.home, { input: 'y\n' }).failure(...args);
      expect(error_description).toContain('Add --yes');
    }
    expect(await changes()).toEqual(before);
  });

  it.each([
    ['y\n', true],
    ['n\n', false],
    ['\n', false],
    ['', false],
  ])('asks on a terminal, and after %j goes on: %s', async (input, goesOn) => {
    const { id } = await provider.addApp();
    const { code, stderr } = await commandsIn(provider.home, { input, isTTY: true }).run('clients', 'remove', id);
    expect(stderr).toContain('Go on? [y/N]');
    expect([code === 0, !(await provider.services.clients.find(id))]).toEqual([goesOn, goesOn]);
  });

  it("puts none of a stranger's control codes on the terminal, and lets none of their text start a line", async () => {
    const hostile = 'x\x1b[2J\x9b\x07\r\u202e\nforged';
    const { wallets, accounts, audit } = provider.services;
    const { id } = ethereumWallet();
    await accounts.signIn(wallets.parse(id), { name: hostile });
    await audit.record({ type: 'refusal', event: 'e', sub: id, clientId: app.id, detail: hostile });
    for (const args of [['audit'], ['accounts', 'list'], ['accounts', 'show', id], ['clients', 'show', app.id]]) {
      for (const { stdout } of [await cli.run(...args), await cli.run(...args, '--json')]) {
        expect(stdout).toContain('\\nforged');
        expect(stdout).not.toMatch(CONTROL_CODE);
      }
    }
    expect((await cli.run('clients', 'show', hostile)).stderr).not.toMatch(CONTROL_CODE);
  });

  it('but serve is left unloaded by serve', async () => {
    // The build that has a file for each part shows which parts are imported.
    const options = {
      command: [process.execPath, '--no-experimental-require-module', MAIN],
      env: { NODE_DEBUG: 'esm' },
    };
    const { stderr } = await runCommand(provider.home, ['serve', '--help'], options);
    const loaded = readdirSync(dirname(MAIN)).filter((file) => stderr.includes(join(dirname(MAIN), file)));
    const code = loaded.map((file) => readFileSync(join(dirname(MAIN), file), 'utf8')).join();
    expect([code.includes('Run the provider'), code.includes('rotate-secret')]).toEqual([true, false]);
  });

  it('escapes JSON without changing its value', () => {
    const text = fc.string({ unit: fc.oneof(fc.constantFrom('\\', '\x9b', '\u202e'), fc.string({ unit: 'binary' })) });
    fc.assert(
      fc.property(text, (value) => {
        expect(printableJson(value)).not.toMatch(CONTROL_CODE);
        expect(JSON.parse(printableJson(value))).toBe(value);
      }),
      { seed: 1 },
    );
  });
});

describe('clients', () => {
  it('add registers an app that the running server lets people in to at once, until remove', async () => {
    const added = await add();
    const shop = await connect(added);
    const tokens = await shop.signIn(ethereumWallet());
    expect(await cli.json('clients', 'list')).toContainEqual(expect.objectContaining({ client_id: shop.id }));
    expect(await cli.json('clients', 'show', shop.id)).not.toHaveProperty('client_secret');
    await cli.json('clients', 'remove', shop.id, '--yes');
    await expect(shop.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
  });

  it("add prints the secret and the preset's settings for a person", async () => {
    const flags = ['--name', 'Old', '--id', 'old', '--secret', '-', '--preset', 'mozilla-django-oidc'];
    const piped = commandsIn(provider.home, { input: 'carried-over\n' });
    const { stdout } = await piped.run('clients', 'add', ...flags, '--redirect-uri', REDIRECT_URI);
    expect(stdout).toMatch(/^Client secret +carried-over$/m);
    expect(stdout).toMatch(/^OIDC_RP_CLIENT_ID = .old.$/m);
  });

  it('add has a flag for every option', async () => {
    const jwks = { keys: [generateKeyPairSync('ed25519').publicKey.export({ format: 'jwk' })] };
    const flags = `--redirect-uri https://a.example/1,2 https://a.example/3 --post-logout-redirect-uri https://a.example/
      --origin https://b.example --allowed-group staff,editors --wallet flow --email omit --no-pin-email
      --silent-sign-in --direct-sign-in --web3-token --contract-chain 1 --contract-chain 10 --id-token-ttl 60`;
    expect(await add(...flags.split(/\s+/), '--jwks', fileWith(JSON.stringify(jwks)))).toMatchObject({
      redirectUris: [REDIRECT_URI, 'https://a.example/1,2', 'https://a.example/3'],
      postLogoutRedirectUris: ['https://a.example/'],
      origins: ['https://b.example'],
      allowedGroups: ['staff', 'editors'],
      wallets: ['flow'],
      email: 'omit',
      pinEmail: false,
      silentSignIn: true,
      directSignIn: true,
      web3Token: true,
      web3TokenWithoutDomain: false,
      contractChains: [1, 10],
      idTokenTtl: 60,
      jwks,
    });
    const allOn = commandsIn(provider.home, {
      env: { WALLET_SSO_PASSKEYS_ENABLED: 'true', WALLET_SSO_ETHEREUM_CHAINS_1_RPC_URLS: 'http://127.0.0.1:9' },
    });
    const help = (await allOn.run('clients', 'add', '--help')).stdout.replace(/\s+/g, ' ');
    for (const { description } of Object.values(clientOptions.shape)) expect(help).toContain(description);
  });

  it('takes an empty group for a mistake, not for everyone', async () => {
    expect((await cli.run('clients', 'update', app.id, '--allowed-group', '')).stderr).toMatch(/name is missing/);
    expect((await cli.run('resources', 'set', 'https://a.example', '--scope', 'write=')).stderr).toMatch(/is missing/);
  });

  it('update adds the URI that the error page names, and loses nothing else', async () => {
    const before = await add('--no-pin-email', '--allowed-group', 'staff');
    const { client_secret, issuer, settings, ...kept } = before;
    const shop = await connect(before);
    const uri = 'http://127.0.0.1:9/other';
    const { page } = await shop.begin({ redirect_uri: uri });
    const advice = /wallet-sso (clients update [^<]*)/.exec(page.text)[1].replaceAll('&#39;', '');
    expect(await cli.json(...advice.trim().split(' '))).toEqual({ ...kept, redirectUris: [REDIRECT_URI, uri] });
    expect((await shop.begin({ redirect_uri: uri })).page.status).toBe(200);
  });

  it('update removes, replaces and turns off', async () => {
    const { id } = await add('https://a.example/cb', '--allowed-group', 'staff', '--silent-sign-in');
    const update = (flags) => ['clients', 'update', id, ...flags.split(' ')];
    expect(await cli.json(...update(`--remove-redirect-uri ${REDIRECT_URI} --no-silent-sign-in`))).toMatchObject({
      redirectUris: ['https://a.example/cb'],
      silentSignIn: false,
    });
    expect((await cli.json(...update('--reset allowed-group --allowed-group vip'))).allowedGroups).toEqual(['vip']);
    expect((await cli.failure(...update('--remove-allowed-group staff'))).error).toBe('not_found');
    expect((await cli.run(...update('--remove-allowed-group vip'))).stderr).toMatch(/everyone may now sign in/);
  });

  it('rotate-secret keeps the old secret only where asked', async () => {
    const added = await add();
    const signIn = async (credentials) => (await connect(credentials)).signIn(ethereumWallet());
    const kept = await cli.json('clients', 'rotate-secret', added.id, '--keep-old', '2h');
    expect(Math.round((Date.parse(kept.oldSecretExpiresAt) - Date.now()) / 3_600_000)).toBe(2);
    await signIn(added);
    await signIn(await cli.json('clients', 'rotate-secret', added.id, '--yes'));
    await expect(signIn(kept)).rejects.toMatchObject({ status: 401 });
  });
});

describe('accounts', () => {
  it('are given groups, shown, signed out, disabled, enabled and deleted, each at once', async () => {
    const wallet = ethereumWallet();
    const who = wallet.address.toLowerCase();
    await cli.json('accounts', 'groups', who, '--add', 'staff', 'editors');
    await cli.json('accounts', 'groups', who, '--remove', 'editors');
    const tokens = await app.signIn(wallet, { scope: 'openid groups' });
    expect(tokens.claims().groups).toEqual(['staff']);
    expect((await cli.json('clients', 'claims', app.id, who)).byScope.groups).toEqual({ groups: ['staff'] });
    expect((await cli.run('accounts', 'show', who)).stdout).toMatch(/^apps .* Blog/m);
    expect((await cli.run('accounts', 'list', who.slice(0, 10))).stdout).toMatch(new RegExp(`${wallet.id} +staff`));

    await cli.json('accounts', 'sign-out', wallet.id);
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    await cli.json('accounts', 'disable', who);
    expect(await refusalOf(wallet)).toBe('account_disabled');
    expect((await cli.run('accounts', 'enable', who)).stdout).toContain(`signs in with ${wallet.address}`);
    expect(await refusalOf(wallet)).toBeUndefined();

    const { items } = await cli.json('audit', '--account', who, '--type', 'admin', '--since', '1h', '--limit', '2');
    expect(items).toMatchObject([{ event: 'account-enabled' }, { actor: expect.stringMatching(/^command:./) }]);
    await cli.json('accounts', 'delete', who, '--yes');
    expect((await cli.failure('accounts', 'show', who)).error).toBe('not_found');
  });

  it('disable leaves its back-channel logout to the server, and so never loads oidc-provider', async () => {
    const appServer = await startAppServer();
    onTestFinished(() => appServer.close());
    const listener = await provider.addApp({ backchannelLogoutUri: `${appServer.origin}/logout` });
    const told = () =>
      appServer.requests.map(({ body }) => decodeJwt(new URLSearchParams(body).get('logout_token')).sub);
    const disableSomeoneOf = async (app) => {
      const { sub } = (await app.signIn(ethereumWallet())).claims();
      const env = { NODE_DEBUG: 'esm,module' };
      const { stdout, stderr } = await runCommand(provider.home, ['accounts', 'disable', sub, '--json'], { env });
      expect(JSON.parse(stdout).disabled).toBe(true);
      await outboxSent(provider);
      return { told: told().includes(sub), loaded: stderr.includes('/oidc-provider/') };
    };
    expect(await Promise.all([app, listener].map(disableSomeoneOf))).toEqual([
      { told: false, loaded: false },
      { told: true, loaded: false },
    ]);
  });
});

describe('keys', () => {
  it('import takes a PEM as Windows saves it, and revoke drops it from the running server', async () => {
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const pem = `\ufeff${privateKey.export({ format: 'pem', type: 'pkcs8' }).replaceAll('\n', '\r\n')}`;
    const [, { kid: first }] = await cli.json('keys', 'import', fileWith(Buffer.from(pem, 'utf16le')), '--now');
    const { id_token } = await (await provider.addApp()).signIn(ethereumWallet());
    const { kid } = (await jwtVerify(id_token, publicKey)).protectedHeader;
    await cli.json('keys', 'revoke', kid, '--yes');
    const published = await (await fetch(`${provider.issuer}/jwks`)).text();
    expect([published.includes(first), published.includes(kid)]).toEqual([true, false]);
  });

  it('import reads standard input as it reads a file', async () => {
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const pem = `\ufeff${privateKey.export({ format: 'pem', type: 'pkcs1' }).replaceAll('\n', '\r')}`;
    const keys = await commandsIn(provider.home, { input: Buffer.from(pem, 'utf16le') }).json('keys', 'import', '-');
    expect(keys.find(({ state }) => state === 'next').kid).toBe(await calculateJwkThumbprint(publicKey));
  });

  it.each(['-hYes_a-kid', '--yes_a-kid', '-V'])('revoke takes %s for a key id', async (kid) => {
    expect((await cli.failure('keys', 'revoke', kid, '--yes')).error_description).toContain(`no key ${kid}.`);
  });

  it('change-master and rotate need no restart', async () => {
    const masterKey = () => readFileSync(join(provider.home, 'keys', 'master.key'), 'utf8');
    const before = masterKey();
    await cli.json('keys', 'change-master', '--yes');
    const [{ kid }] = await cli.json('keys', 'rotate', '--now');
    expect(masterKey()).not.toBe(before);
    expect((await (await fetch(`${provider.issuer}/jwks`)).json()).keys[0].kid).toBe(kid);
  });
});

describe('gates and resources', () => {
  it('gates are edited rule by rule, tested, and obeyed at once', async () => {
    const [listed, other] = [ethereumWallet(), ethereumWallet()];
    const closed = await provider.addApp({ allowedGroups: ['beta'] });
    const list = (...wallets) => fileWith(`\ufeffname,wallet\r\n${wallets.map(({ address }) => `x,${address}\r\n`)}`);
    await cli.json('gates', 'add', 'beta', 'addresses', '--file', list(listed));
    expect([await refusalOf(listed, closed), await refusalOf(other, closed)]).toEqual([undefined, 'group_required']);

    await cli.json('gates', 'add', 'beta', 'addresses', '--file', list(other), '--match', 'all');
    const saved = fileWith((await cli.run('gates', 'show', 'beta', '--json')).stdout);
    const { stdout } = await cli.run('gates', 'test', 'beta', listed.address);
    expect(stdout).toMatch(/does not earn beta.*1\. +met.*2\. +not met/s);
    await cli.json('gates', 'add', 'beta', 'addresses', '--file', list(other), '--replace', '1');
    expect(await cli.json('gates', 'remove', 'beta', '--rule', '2', '--yes')).toMatchObject({ rules: [{ count: 1 }] });
    expect([await refusalOf(listed, closed), await refusalOf(other, closed)]).toEqual(['group_required', undefined]);

    await cli.json('gates', 'set', 'beta', '--file', saved, '--match', 'any');
    expect((await cli.json('gates', 'test', 'beta', listed.address)).earned).toBe(true);
    await cli.json('gates', 'remove', 'beta', '--yes');
    expect(await refusalOf(listed, closed)).toBe('group_required');
  });

  it('gates add names a bad row, and a rule that is not there', async () => {
    const adding = (text) => ['gates', 'add', 'bad', 'addresses', '--file', fileWith(text)];
    const { address } = ethereumWallet();
    expect((await cli.run(...adding(`${address}\n0x123\n`))).stderr).toMatch(/^Line 2/);
    expect((await cli.run(...adding(address), '--replace', '3')).stderr).toMatch(/no rule 3/);
  });

  it('resources are set with the groups of each scope, and removed', async () => {
    await cli.json('resources', 'set', 'https://api.example', '--scope', 'read', 'write=editors,admins');
    const scopes = [
      { name: 'read', groups: [] },
      { name: 'write', groups: ['editors', 'admins'] },
    ];
    expect(await cli.json('resources', 'list')).toEqual([{ audience: 'https://api.example', scopes }]);
    await cli.json('resources', 'remove', 'https://api.example', '--yes');
    expect(await provider.services.resources.list()).toEqual([]);
  });
});

describe('admin', () => {
  it('link prints the link alone on standard output', async () => {
    expect((await cli.run('admin', 'link')).stdout).toMatch(new RegExp(`^${provider.issuer}/admin/\\S+\n$`));
  });

  it('token prints a token of the kind asked for, which is listed without its secret and can be revoked', async () => {
    const tokens = provider.services.adminTokens;
    const api = (await cli.run('admin', 'token')).stdout.trim();
    const registration = await cli.json('admin', 'token', '--registration', '--name', 'Partners');
    expect(await tokens.verify('api', registration.token)).toBeUndefined();
    expect(await tokens.verify('registration', registration.token)).toMatchObject({ name: 'Partners' });
    const { id } = await tokens.verify('api', api);
    const { stdout } = await cli.run('admin', 'token', 'list', '--json');
    expect([stdout.includes(id), stdout.includes(api)]).toEqual([true, false]);
    await cli.json('admin', 'token', 'revoke', id, '--yes');
    expect(await tokens.verify('api', api)).toBeUndefined();
  });
});

describe('export and import', () => {
  it('move the data to a new home, and show progress on a terminal alone', async () => {
    const [file, home] = [temporaryFile('backup.jsonl'), await newHome()];
    const env = { WALLET_SSO_MASTER_KEY_FILE: join(provider.home, 'keys', 'master.key') };
    expect((await cli.run('export', file)).stderr).toBe('');
    const again = await commandsIn(provider.home, { isTTY: true }).run('export', file, '--yes');
    expect(again.stderr).toMatch(/Exporting: [\d,]+ rows/);
    expect((await commandsIn(home).failure('import', file)).error).toBe('wrong_master_key');
    expect(existsSync(join(home, 'keys', 'master.key'))).toBe(false);
    expect((await commandsIn(home, { env, isTTY: true }).run('import', file)).stderr).toMatch(/Checking the file/);
    expect(await commandsIn(home, { env }).json('clients', 'list')).toEqual(await cli.json('clients', 'list'));
  });
});

describe('dapper', () => {
  it('keygen writes a private key that inspect opens tokens with, and does not replace it unasked', async () => {
    const home = await newHome();
    const { json, failure, run } = commandsIn(home);
    const { privateKeyFile, publicKey } = await json('dapper', 'keygen');
    expect(statSync(privateKeyFile).mode & 0o077).toBe(0);
    expect((await failure('dapper', 'keygen')).error_description).toContain('Add --yes');

    const dapper = await dapperIssuer({ appKey: { publicKeyPem: publicKey } });
    writeSettings(home, { flow: { dapper: { privateKeyFile: 'keys/dapp.key' } } });
    const { stdout } = await run('dapper', 'inspect', await dapper.token({ email: 'zoe@example.com' }));
    expect(stdout).toMatch(new RegExp(`Claims +email\nThumbprint +${dapper.thumbprint}`));
    expect(stdout).not.toContain('zoe@');
  });
});

describe('doctor', () => {
  const named = (checks, status) => checks.filter((check) => check.status === status).map(({ name }) => name);

  it('finds nothing wrong with a server that works', async () => {
    const { ok, checks } = await cli.json('doctor');
    expect(ok).toBe(true);
    const passed = [
      'Settings',
      'Store',
      'Master key',
      'Apps',
      'Outbox',
      'Issuer',
      expect.stringMatching(/^Flow/),
      'Mail',
    ];
    expect(named(checks, 'ok')).toEqual(passed);
  });

  it('goes on past each failure, says what to fix, and shows no secret', async () => {
    const wrongChain = await rpcServer(onChain(5, () => undefined));
    const closed = `127.0.0.1:${await freePort()}`;
    const home = await newHome({
      issuer: `${provider.issuer}/elsewhere`,
      store: { redisUrl: `redis://:hunter2@${closed}` },
      listen: { tls: { certFile: 'missing.pem', keyFile: 'missing.key' } },
      admins: ['0x12'],
      ethereum: { chains: { 1: { rpcUrls: [`${wrongChain.url}/hunter2`] } } },
      flow: { accessNodes: [`http://${closed}`], dapper: { privateKeyFile: 'missing.key' } },
      smtp: { url: `smtp://user:hunter2@${closed}`, from: 'id@example.com' },
    });
    const { code, stdout, stderr } = await commandsIn(home).run('doctor');
    const failed = stdout.match(/(?<=^FAILED +)\w+/gm);
    expect(failed).toEqual(['Store', 'Issuer', 'TLS', 'Ethereum', 'Flow', 'Settings', 'Dapper', 'Mail']);
    for (const setting of ['issuer', 'certFile', 'flow.accessNodes', 'admins.0', 'privateKeyFile', 'smtp.url']) {
      expect(stdout).toContain(setting);
    }
    expect(stdout + stderr).not.toContain('hunter2');
    expect(code).toBe(1);
  });

  it('names a wrong setting, and a wrong master key', async () => {
    const withEnv = async (env) => (await commandsIn(provider.home, { env }).failure('doctor')).checks;
    expect((await withEnv({ WALLET_SSO_LISTEN_PORT: 'x' }))[0].detail).toContain('WALLET_SSO_LISTEN_PORT');
    expect(named(await withEnv({ WALLET_SSO_MASTER_KEY: 'x'.repeat(32) }), 'failed')).toEqual(['Master key']);
  });

  it.each([
    ['APP_IDENTIFIER', () => 'My App', ['another site can ask for the same proof']],
    ['APP_IDENTIFIER', () => 'https://other.example', ['which a wallet may refuse']],
    ['APP_IDENTIFIER', () => provider.issuer, []],
    ['ALLOW_USER_TAG', () => 'true', ['can sign in as them']],
  ])("warns where Flow's %s does not tie a proof to this site (%#)", async (name, value, warnings) => {
    const env = { WALLET_SSO_FLOW_CONFIRM_SIGN_IN: 'true', [`WALLET_SSO_FLOW_${name}`]: value() };
    const { checks } = await commandsIn(provider.home, { env }).json('doctor');
    const details = checks
      .filter(({ name, status }) => name === 'Flow' && status === 'warning')
      .map(({ detail }) => detail);
    expect(details).toEqual(warnings.map((words) => expect.stringContaining(words)));
  });

  it('names a settings file that is not read because of its name', async () => {
    const file = join(await newHome(), 'config', 'wallet-sso.y');
    renameSync(`${file}aml`, `${file}ml`);
    expect((await commandsIn(dirname(dirname(file))).failure('doctor')).checks[0].detail).toContain('Rename it');
  });

  it('notices that the server at the issuer has another store', async () => {
    const elsewhere = commandsIn(await newHome({ issuer: provider.issuer }));
    await elsewhere.json('keys', 'list');
    expect((await elsewhere.run('doctor')).stdout).toMatch(/FAILED +Issuer .*WALLET_SSO_HOME/);
  });

  it("warns of a server that is not running, and says why Dapper's last token released nothing", async () => {
    const dapper = { privateKeyFile: 'keys/dapp.key', trustUnpinnedUsername: true };
    const home = await newHome({ flow: { accessNodes: [flowNode.url], confirmSignIn: true, dapper } });
    await commandsIn(home).json('dapper', 'keygen', '--type', 'secp256k1');
    const store = await openTestStore({ sqliteFile: join(home, 'data', 'wallet-sso.db') });
    await store.put(LAST_ATTESTATION, 'dapper', { at: Date.now(), problem: 'It has expired.' });
    const { checks } = await commandsIn(home).json('doctor');
    expect(checks.filter(({ status }) => status === 'warning')).toMatchObject([
      { name: 'Issuer', detail: expect.stringContaining('wallet-sso serve') },
      { name: 'Dapper', detail: expect.stringContaining('It has expired.') },
    ]);
  });
});
