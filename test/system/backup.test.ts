import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { makeHistory, revisit } from '../support/history.ts';
import { startPostgres } from '../support/postgres-server.ts';
import { makeHome } from '../support/provider.ts';
import { startRedis } from '../support/redis-server.ts';
import { runCommand, startServerProcess } from '../support/server-process.ts';
import { startSmtpServer } from '../support/smtp-server.ts';
import { temporaryFile } from '../support/store.ts';

const masterKey = 'the master key that travels with the backup';
const issuer = 'https://id.example.com';

async function started(settings = {}) {
  const server = await startServerProcess({ issuer, masterKey, ...settings });
  onTestFinished(() => server.close());
  return server;
}

/** Exports while people sign in. */
async function exportUnderLoad(server, history) {
  const [file, app] = [temporaryFile('backup.jsonl'), await server.connect(history.visits[0].app)];
  let exporting = true;
  const signIns = async () => {
    while (exporting) await app.signIn(ethereumWallet());
  };
  await Promise.all([signIns(), signIns(), server.json('export', file).finally(() => (exporting = false))]);
  return file;
}

describe('a backup', () => {
  it('moves people, apps, bans and tokens through SQLite, Redis and Postgres, with no secret in the clear', async () => {
    const [smtp, redis, postgres] = await Promise.all([startSmtpServer(), startRedis(), startPostgres()]);
    onTestFinished(() => Promise.all([smtp.stop(), redis.stop(), postgres.stop()]));
    let server = await started({ smtp: { url: smtp.url, from: 'id@example.com' } });
    const history = await makeHistory(server, smtp);
    const secrets = history.visits.flatMap(({ app, tokens }) => [app.secret, ...Object.values(tokens)]);

    for (const store of [{ redisUrl: redis.url }, { postgresUrl: postgres.url }, {}]) {
      const file = await exportUnderLoad(server, history);
      const text = readFileSync(file, 'utf8');
      expect([...secrets, masterKey, 'PRIVATE KEY'].filter((secret) => text.includes(secret))).toEqual([]);
      await server.process.stop();

      // The new store has been started once, as it would be by someone who tries the new machine first.
      server = await started({ store });
      await server.process.stop();
      await server.json('import', file);
      await server.restart();

      for (const { app, tokens } of history.visits) {
        const client = await server.connect(app);
        const { sub } = await client.userinfo(tokens.access_token);
        const refreshed = await client.refresh(tokens.refresh_token);
        expect(refreshed.claims().sub).toBe(sub);
        tokens.refresh_token = refreshed.refresh_token;
      }
      const { before, after, bannedGets } = await revisit(server, history);
      expect([after, bannedGets]).toEqual([before, 'account_disabled']);
    }
  });

  it('is not imported without its master key, and changes nothing', async () => {
    const file = temporaryFile('backup.jsonl');
    await (await started()).json('export', file);

    const home = makeHome();
    onTestFinished(() => rmSync(home, { recursive: true }));
    expect(await runCommand(home, ['import', file])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('master key'),
    });
    expect(existsSync(join(home, 'keys/master.key'))).toBe(false);

    const other = await started({ masterKey: 'x'.repeat(32) });
    const app = await other.addApp();
    expect(await other.run('import', file, '--yes')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('master key'),
    });
    expect((await app.signIn(ethereumWallet())).id_token).toBeDefined();
  });
});
