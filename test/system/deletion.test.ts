import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createLog } from '../../src/platform/runtime/log.ts';
import { openCore } from '../../src/program/core.ts';
import { loadSettings } from '../../src/program/settings.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { MAIN, startServerProcess } from '../support/server-process.ts';

describe('a deletion whose command is killed', () => {
  it('has its audit entries erased by the server', async () => {
    // The command tells the person's email after its transaction, so a mail server that says nothing holds it there.
    const silent = createServer((socket) => socket.unref().on('error', () => {})).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const server = await startServerProcess({
      smtp: { url: `smtp://127.0.0.1:${silent.address().port}`, from: 'id@example.com' },
    });
    onTestFinished(() => {
      silent.close();
      return server.close();
    });
    const [app, wallet] = [await server.addApp(), ethereumWallet()];
    await app.signIn(wallet);
    await server.process.stop();
    const env = { WALLET_SSO_HOME: server.home };
    const log = createLog({ level: 'silent' }, { write() {} });
    const core = await openCore({ settings: loadSettings(env), log, clock: Date.now });
    onTestFinished(() => core.close());
    await core.emails.set(wallet.id, 'someone@example.com', 'code');
    const entries = async () => (await core.audit.search({ sub: wallet.id, limit: 10 })).entries;

    const command = spawn(process.execPath, [MAIN, 'accounts', 'delete', wallet.id, '--yes'], { env, stdio: 'ignore' });
    await once(silent, 'connection');
    command.kill('SIGKILL');
    await once(command, 'close');
    expect(await core.accounts.find(wallet.id)).toBeUndefined();
    expect(await entries()).not.toEqual([]);

    await server.restart();
    await expect.poll(entries, { timeout: 20_000 }).toEqual([]);
  });
});
