import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { MINUTE } from '../../src/lib/clock.ts';
import { runCommand } from '../../src/program/cli.ts';
import { commandsIn } from '../support/command.ts';
import { makeHome, startProvider } from '../support/provider.ts';

const NAME = 'Zoë 商店 🦊';

function newHome() {
  const home = makeHome({ masterKey: 'the-master-key-of-these-tests-0123456789' });
  onTestFinished(() => rmSync(home, { recursive: true }));
  return { home, ...commandsIn(home) };
}

let used, file;
beforeEach(async () => {
  used = newHome();
  file = join(used.home, 'nightly.jsonl');
  await used.json('clients', 'add', '--name', NAME, '--redirect-uri', 'http://127.0.0.1:9/back');
  await used.json('export', file);
});
afterEach(() => vi.unstubAllEnvs());

describe('a nightly export', () => {
  it.each([
    ['is empty', async () => {}, 'no backup was made'],
    ['was started anew', (cli) => cli.json('keys', 'list'), 'left as it is'],
  ])('fails, and keeps the last backup, when the store %s', async (_, prepare, advice) => {
    const before = readFileSync(file);
    const lost = newHome();
    await prepare(lost);
    expect(await lost.run('export', file, '--yes')).toMatchObject({ code: 1, stderr: expect.stringContaining(advice) });
    expect(readFileSync(file)).toEqual(before);
    expect(readdirSync(used.home).filter((name) => name.endsWith('.partial'))).toEqual([]);
  });

  it('keeps the last backup when a server on a lost store has only refused requests', async () => {
    const before = readFileSync(file);
    const provider = await startProvider();
    onTestFinished(() => provider.close());
    await provider.services.audit.record({ type: 'refusal', event: 'invalid_grant' });
    provider.advance(MINUTE);
    await provider.services.audit.trim();
    expect((await commandsIn(provider.home).run('export', file, '--yes')).stderr).toContain('left as it is');
    expect(readFileSync(file)).toEqual(before);
  });

  it('goes on night after night for a store that nobody has used yet', async () => {
    const fresh = newHome();
    await fresh.json('keys', 'list');
    for (const _ of [1, 2]) expect((await fresh.run('export', join(fresh.home, 'b'), '--yes')).code).toBe(0);
  });
});

describe('standard output and input', () => {
  async function importFrom(input, ...flags) {
    const target = newHome();
    const result = await commandsIn(target.home, { input }).run('import', '-', ...flags);
    return { ...result, target, names: (await target.json('clients', 'list')).map(({ name }) => name) };
  }

  it('carry a backup and nothing else, and leave no file', async () => {
    const temporary = join(used.home, 'tmp');
    mkdirSync(temporary);
    const { stdout } = await used.run('export', '-', '--json');
    const target = newHome();
    vi.stubEnv('TMPDIR', temporary);
    expect((await commandsIn(target.home, { input: stdout }).run('import', '-')).code).toBe(0);
    expect(await target.json('clients', 'list')).toMatchObject([{ name: NAME }]);
    expect([existsSync('-'), readdirSync(temporary)]).toEqual([false, []]);
  });

  it('need no temporary folder', async () => {
    const { home } = newHome();
    vi.stubEnv('TMPDIR', join(home, 'missing'));
    expect((await commandsIn(home, { input: readFileSync(file) }).run('import', '-')).code).toBe(0);
  });

  it('change nothing if the pipe ends early', async () => {
    expect(await importFrom(readFileSync(file).subarray(0, -20))).toMatchObject({ code: 1, names: [] });
  });

  it('fail for an empty store, and for a reader that has gone', async () => {
    expect(await newHome().run('export', '-')).toMatchObject({ code: 1, stdout: '' });
    const stdout = new Writable({ write: (_chunk, _encoding, done) => done(new Error('EPIPE')) });
    const stderr = new Writable({ write: (_chunk, _encoding, done) => done() });
    expect(await runCommand(['export', '-'], { env: { WALLET_SSO_HOME: used.home }, stdout, stderr })).toBe(1);
  });
});

it.each([
  ['little', (bytes) => bytes],
  ['big', (bytes) => bytes.swap16()],
])('imports what a shell read in its own code page and saved as %s-endian UTF-16', async (_, order) => {
  const text = readFileSync(file, 'latin1').replaceAll('\n', '\r\n');
  writeFileSync(file, order(Buffer.from(`\ufeff${text}`, 'utf16le')));
  const target = newHome();
  await target.json('import', file);
  expect(await target.json('clients', 'list')).toMatchObject([{ name: NAME }]);
});
