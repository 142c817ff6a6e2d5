import { execFile, execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, program, startProgram } from './programs.ts';

const DEBIAN = '/usr/lib/postgresql';
const isRoot = process.getuid?.() === 0;

/** Needs percent-encoding in a URL, as generated passwords often do. */
export const POSTGRES_PASSWORD = 'p@ss/w:rd%+1';

/** Logs in as `app`, which owns the database `shared` and is no superuser. */
const postgresUrlOf = (...servers) =>
  `postgres://app:${encodeURIComponent(POSTGRES_PASSWORD)}@${servers.map(({ port }) => `127.0.0.1:${port}`)}/shared`;

/** The URL of an empty store in the same database. */
export function withNewSchema(url) {
  return `${url}${url.includes('?') ? '&' : '?'}schema=test-${randomUUID()}`;
}

/** Debian keeps the server's programs off the PATH. They and pgbouncer refuse to run as root. */
function command(name, args) {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
  const path = versions.map((version) => join(DEBIAN, version, 'bin', name)).find(existsSync) ?? program(name);
  return isRoot
    ? [program('setpriv'), ['--reuid=postgres', '--regid=postgres', '--clear-groups', path, ...args]]
    : [path, args];
}

const run = (name, args) => promisify(execFile)(...command(name, args), { cwd: tmpdir() });

function handOver(folder) {
  if (isRoot) execFileSync('chown', ['-R', 'postgres:', folder]);
}

/** One real server, which keeps its port and data from `kill` to `start`. With `standbyOf`, it follows that server. */
export async function startPostgres({ tls, settings = [], standbyOf } = {}) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-postgres-'));
  const data = join(folder, 'data');
  handOver(folder);
  if (standbyOf) await run('pg_basebackup', [...standbyOf.login, '-D', data, '-R', '--no-sync', '--checkpoint=fast']);
  else
    await run('initdb', [
      '-D',
      data,
      '-U',
      'postgres',
      '-E',
      'UTF8',
      '--no-locale',
      '--no-sync',
      '--auth-host=scram-sha-256',
      '--auth-local=trust',
    ]);
  if (tls) {
    copyFileSync(tls.caFile, join(data, 'server.crt'));
    copyFileSync(tls.keyFile, join(data, 'server.key'));
    handOver(data);
  }
  const place = ["listen_addresses = '127.0.0.1'", `port = ${port}`, `unix_socket_directories = '${folder}'`];
  // Memory that is mapped from the data folder goes with it, even after a kill.
  const memory = ["shared_buffers = '32MB'", 'dynamic_shared_memory_type = mmap'];
  appendFileSync(
    join(data, 'postgresql.conf'),
    [...place, ...memory, `ssl = ${Boolean(tls)}`, ...settings, ''].join('\n'),
  );

  const login = ['-h', folder, '-p', String(port), '-U', 'postgres'];
  /** As the superuser. */
  const sql = async (text, database = 'shared') =>
    (await run('psql', [...login, '-d', database, '-XAtq', '-v', 'ON_ERROR_STOP=1', '-c', text])).stdout.trim();
  let running;
  const start = async () => {
    const ready = async () => (await sql('SELECT 1', 'postgres')) === '1';
    running = await startProgram(...command('postgres', ['-D', data]), { ready, cwd: folder });
  };
  /** The server and each of its own child processes. */
  const processes = () => [
    running.pid,
    ...readFileSync(`/proc/${running.pid}/task/${running.pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number),
  ];
  function signalAll(signal) {
    for (const pid of processes()) {
      try {
        process.kill(pid, signal);
      } catch (error) {
        if (error.code !== 'ESRCH') throw error;
      }
    }
  }
  let isRunning = true;
  await start();
  if (!standbyOf) {
    await sql(`CREATE ROLE app LOGIN PASSWORD '${POSTGRES_PASSWORD}'`, 'postgres');
    await sql('CREATE DATABASE shared OWNER app', 'postgres');
  }

  return {
    port,
    folder,
    login,
    url: postgresUrlOf({ port }),
    sql,
    processes,
    async start() {
      await start();
      isRunning = true;
    },
    async kill() {
      // Stopped first, so that it starts no process while the others are listed.
      process.kill(running.pid, 'SIGSTOP');
      signalAll('SIGKILL');
      await running.stop('SIGKILL');
      isRunning = false;
    },
    /** Leaves its connections open and unanswered. */
    freeze: () => signalAll('SIGSTOP'),
    thaw: () => signalAll('SIGCONT'),
    promote: () => sql('SELECT pg_promote()'),
    async stop() {
      if (isRunning) signalAll('SIGCONT');
      await running.stop('SIGQUIT');
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}

/** A primary that acknowledges nothing before its standby has it. */
export async function startSynchronousPair() {
  const primary = await startPostgres();
  const standby = await startPostgres({ standbyOf: primary });
  await primary.sql("ALTER SYSTEM SET synchronous_standby_names = '*'");
  await primary.sql('SELECT pg_reload_conf()');
  while ((await primary.sql('SELECT sync_state FROM pg_stat_replication')) !== 'sync');
  return {
    primary,
    standby,
    url: postgresUrlOf(primary, standby),
    stop: () => Promise.all([primary.stop(), standby.stop()]),
  };
}

/** pgbouncer in transaction mode, with fewer connections than one instance opens. */
export async function startPgbouncer(postgres) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-pgbouncer-'));
  writeFileSync(join(folder, 'users'), `"app" "${POSTGRES_PASSWORD}"\n`);
  const lines = [
    ...['[databases]', `shared = host=127.0.0.1 port=${postgres.port}`],
    ...['[pgbouncer]', 'listen_addr = 127.0.0.1', `listen_port = ${port}`, 'unix_socket_dir ='],
    ...['auth_type = scram-sha-256', 'auth_file = users', 'pool_mode = transaction', 'default_pool_size = 3'],
    // Wipes a server's session after each transaction, so that anything that relies on one fails at once.
    'server_reset_query_always = 1',
  ];
  writeFileSync(join(folder, 'pgbouncer.ini'), `${lines.join('\n')}\n`);
  handOver(folder);
  const running = await startProgram(...command('pgbouncer', ['pgbouncer.ini']), { ready: port, cwd: folder });
  return {
    url: postgresUrlOf({ port }),
    async stop() {
      await running.stop('SIGKILL');
      rmSync(folder, { recursive: true });
    },
  };
}
