import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { clientOptions } from '../../src/domain/clients/client.ts';
import { clientWebhooks } from '../../src/domain/clients/webhooks/webhook.ts';
import { variableFor } from '../../src/platform/config/environment.ts';
import { shapeOf } from '../../src/platform/config/shape.ts';
import { loadSettings, settingsSchema } from '../../src/program/settings.ts';

const home = mkdtempSync(join(tmpdir(), 'wallet-sso-'));
const file = join(home, 'config', 'wallet-sso.yaml');
mkdirSync(join(home, 'config'));
afterAll(() => rmSync(home, { recursive: true }));

function load(content = '', environment = {}) {
  writeFileSync(file, content);
  return loadSettings({ WALLET_SSO_HOME: home, ...environment });
}

describe('defaults', () => {
  it('serve http://localhost:4361 on loopback', () => {
    expect(load()).toMatchObject({ issuer: 'http://localhost:4361', listen: { host: '127.0.0.1', port: 4361 } });
  });

  it.each([
    ['listen: { port: 5000 }', 'http://localhost:5000', '127.0.0.1', 5000],
    ['issuer: http://[::1]:5001/', 'http://[::1]:5001', '::1', 5001],
    ['issuer: https://ID.example.com:443/sso//', 'https://id.example.com/sso', '127.0.0.1', 4361],
    ['issuer: https://localhost:8443', 'https://localhost:8443', '127.0.0.1', 4361],
    ['listen: { tls: { certFile: c, keyFile: k } }', 'https://localhost:4361', '127.0.0.1', 4361],
  ])('follow from %s', (yaml, issuer, host, port) => {
    expect(load(yaml)).toMatchObject({ issuer, listen: { host, port } });
  });
});

describe('the environment', () => {
  it('wins over the file, for every type of setting', () => {
    const settings = load('listen: { host: 0.0.0.0, port: 1 }\nethereum: { chains: { 10: { rpcUrls: [http://c] } } }', {
      WALLET_SSO_LISTEN_PORT: '5002',
      WALLET_SSO_STORE_REDIS_URL: 'redis://127.0.0.1:9',
      WALLET_SSO_RATE_LIMIT_ENABLED: 'False',
      WALLET_SSO_TRUST_PROXY: '10.0.0.0/8, ::1',
      WALLET_SSO_ADMINS: '["0x01", 0x02]',
      WALLET_SSO_ETHEREUM_CHAINS_1_RPC_URLS: 'http://a,http://b',
      WALLET_SSO_FLOW_DAPPER_PRIVATE_KEY_FILE: 'keys/dapp.key',
      WALLET_SSO_CLIENTS: '[{"id": "blog", "name": "Blog", "silentSignIn": true}]',
      WALLET_SSO_ISSUER: '',
    });
    expect(settings).toMatchObject({
      listen: { host: '0.0.0.0', port: 5002 },
      store: { redisUrl: 'redis://127.0.0.1:9' },
      rateLimit: { enabled: false },
      trustProxy: ['10.0.0.0/8', '::1'],
      admins: ['0x01', '0x02'],
      ethereum: { chains: { 1: { rpcUrls: ['http://a', 'http://b'] }, 10: { rpcUrls: ['http://c'] } } },
      flow: { dapper: { privateKeyFile: 'keys/dapp.key' } },
      clients: [{ id: 'blog', silentSignIn: true }],
    });
  });

  it('reads a value from the file that _FILE names, relative to the home', () => {
    writeFileSync(join(home, 'secret'), `\ufeff${'k'.repeat(32)}\r\n`);
    expect(load('', { WALLET_SSO_MASTER_KEY_FILE: 'secret' }).masterKey).toBe('k'.repeat(32));
  });

  it("ignores the variables that Kubernetes makes from a service's name", () => {
    const made = { WALLET_SSO_PORT: 'tcp://10.0.0.1:80', WALLET_SSO_SERVICE_HOST: 'x', WALLET_SSO_PORT_80_TCP: 'x' };
    expect(load('', made).listen.port).toBe(4361);
  });
});

describe('the file', () => {
  const yaml = '# Zoë\nbranding:\n  name: "Café "  \nlisten:\n  port: 5003\n';
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  it.each([
    ['a byte-order mark', `\ufeff${yaml}`],
    ['CRLF', yaml.replaceAll('\n', '\r\n')],
    ['UTF-16', utf16(`\ufeff${yaml}`)],
    ['UTF-16 with no mark', utf16(yaml)],
    ['big-endian UTF-16', utf16(`\ufeff${yaml}`).swap16()],
    ['groups left empty', `${yaml}flow:\nsmtp:\nadmins:\n`],
  ])('may have %s', (_name, content) => {
    expect(load(content)).toMatchObject({ branding: { name: 'Café' }, listen: { port: 5003 } });
  });

  it('keeps as text what YAML would take for a number or a boolean', () => {
    const settings = load('admins: [0x00000000000000f1]\nclients:\n- { id: 007, name: no, secret: 1234567e8 }');
    expect(settings).toMatchObject({
      admins: ['0x00000000000000f1'],
      clients: [{ id: '007', name: 'no', secret: '1234567e8' }],
    });
  });

  it('ships as an example that is valid with every line uncommented', () => {
    const example = readFileSync('config/wallet-sso.example.yaml', 'utf8');
    const settings = load(example.slice(example.indexOf('##')).replace(/^# /gm, ''));
    expect(settings).toMatchObject({ issuer: 'https://id.example.com', clients: [{ id: 'blog' }] });
  });
});

describe('a wrong setting', () => {
  it.each([
    ['listen: { port: many }', {}, `listen.port (from ${file}): Give a whole number.`],
    ['', { WALLET_SSO_LISTEN_PORT: '70000' }, /^listen.port \(from WALLET_SSO_LISTEN_PORT\): .*65535/],
    ['flow: { network: main }', {}, 'Give one of mainnet, testnet, emulator.'],
    ['issuer: http://id.example.com', {}, 'Plain http is for loopback only'],
    ['issuer: id.example.com', {}, 'starts with https://'],
    ['issuer: https://id.example.com/?a', {}, 'no query'],
    ['isuer: https://id.example.com', {}, 'Did you mean issuer?'],
    ['store: { redis_url: x }', {}, 'Did you mean redisUrl?'],
    ['store: { redisUrl: redis://a, postgresUrl: postgres://a }', {}, 'Set redisUrl or postgresUrl, not both'],
    ['store: { postgresUrl: "host=a dbname=b" }', {}, 'Give a URL such as postgres://'],
    ['', { WALLET_SSO_STORE_REDIS_URI: 'redis://a' }, 'Did you mean WALLET_SSO_STORE_REDIS_URL?'],
    ['', { WALLET_SSO_ISSUER: 'https://a', WALLET_SSO_ISSUER_FILE: 'secret' }, 'are both set'],
    ['', { WALLET_SSO_MASTER_KEY_FILE: 'absent' }, 'there is no such file'],
    ['ethereum: { chains: { mainnet: { rpcUrls: [http://a] } } }', {}, 'decimal id'],
    ['trustProxy: true', {}, 'Give an IP address'],
    ['branding:\n  color: #0f766e\n', {}, 'in quotes'],
    ['issuer: https://a\nissuer: https://b', {}, 'line 2'],
    ['listen:\n\tport: 1', {}, 'indented with a tab'],
    ['master\u00a0Key: x', {}, 'no-break space'],
    ['- issuer', {}, 'Give a group of settings'],
    [Buffer.from('branding: { name: \xcf\xf0\xe8\xe2 }', 'latin1'), {}, 'Save it as UTF-8'],
  ])('stops the start, saying where and what is allowed: %s %o', (content, environment, message) => {
    expect(() => load(content, environment)).toThrow(message);
  });

  it.each(['masterKey: hunter2', 'store: { redisUrl: "hunter2" }', 'smtp: { url: "hunter2', 'masterKey: !hunter2 x'])(
    'is not quoted where it may be a secret: %s',
    (yaml) => {
      expect(() => load(yaml)).toThrow(expect.objectContaining({ message: expect.not.stringContaining('hunter2') }));
    },
  );

  it('is always reported as such, whatever the file holds', () => {
    const key = fc.constantFrom(...Object.keys(settingsSchema.shape), '__proto__', 'constructor');
    const content = fc.oneof(fc.string(), fc.dictionary(key, fc.jsonValue()).map(JSON.stringify));
    const resultOf = (text) => {
      try {
        return load(text) && 'loaded';
      } catch (error) {
        return error.code;
      }
    };
    fc.assert(
      fc.property(content, (text) => void expect(['loaded', 'invalid_settings']).toContain(resultOf(text))),
      { seed: 4361, numRuns: 150 },
    );
  });
});

describe('docs/settings.md', () => {
  const code = (value) => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;
  const isEmpty = (value) => value === undefined || ['[]', '{}'].includes(JSON.stringify(value));
  const leaves = (shape, path = []) =>
    Object.entries(shape.properties).flatMap(([key, member]) =>
      member.properties && member.description === undefined
        ? leaves(member, [...path, key])
        : [[[...path, key], member]],
    );
  const meaning = ({ description, enum: choices }) =>
    description + (choices ? ` One of ${choices.map(code).join(', ')}.` : '');
  const table = (head, rows) =>
    [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
  const defaultOf = (shape) => (isEmpty(shape.default) ? '' : code(shape.default));

  it('has the tables that the schemas give (`npm test -- -u` writes them)', async () => {
    const page = readFileSync('docs/settings.md', 'utf8');
    const settings = leaves(shapeOf(settingsSchema)).map(([path, shape]) => [
      `${code(path.join('.'))}<br>${code(variableFor(path))}`,
      defaultOf(shape),
      meaning(shape),
    ]);
    const options = leaves(shapeOf(clientOptions.extend({ webhooks: clientWebhooks.optional() }))).map(
      ([path, shape]) => [code(path.join('.')), defaultOf(shape), meaning(shape)],
    );
    const generated = [
      '## All settings',
      table(['Setting and variable', 'Default', 'Meaning'], settings),
      '## App options',
      table(['Option', 'Default', 'Meaning'], options),
    ];
    await expect(`${page.split('## All settings')[0]}${generated.join('\n\n')}\n`).toMatchFileSnapshot(
      '../../docs/settings.md',
    );
  });
});
