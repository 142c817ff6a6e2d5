import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import type { ClientOptions } from '../../../src/domain/clients/client.ts';
import type { PresetName } from '../../../src/domain/clients/presets/names.ts';
import type { Snippet } from '../../../src/domain/clients/presets/preset.ts';
import { installed, program, type RunningProgram, startProgram } from '../../support/programs.ts';

const run = promisify(execFile);
const EXAMPLES = join(import.meta.dirname, '../../../examples');

/** What running an example by hand leaves in its folder. */
const LEFTOVERS = /^(node_modules|\.next|\.venv|\.env.*|.*\.sqlite3.*|wallet_sso\.py|omniauth\.rb|log|tmp)$/;

interface Launch {
  /** An empty folder for the app's copy. */
  cwd: string;
  port: number;
  /** The printed settings, which go in as they are. */
  snippets: Snippet[];
  /** The certificate of a provider on https. */
  caFile?: string;
}

export interface StockApp {
  preset: PresetName;
  /** What it is registered with, beyond its preset. */
  options?(origin: string): Partial<ClientOptions>;
  /** Where its copy must lie, if not among the temporary files. */
  parentFolder?(): string;
  launch(launch: Launch): Promise<RunningProgram>;
}

function copy(source: string, cwd: string) {
  cpSync(source, cwd, { recursive: true, filter: (path) => !LEFTOVERS.test(basename(path)) });
}

function pasteIntoNamedFiles({ cwd, snippets }: Launch) {
  for (const { file, text } of snippets) writeFileSync(join(cwd, file), text);
}

async function serveDjango(command: string[], { cwd, port, caFile }: Launch, settings: string) {
  const python = installed('django/bin/python');
  const env = { DJANGO_SETTINGS_MODULE: settings, REQUESTS_CA_BUNDLE: caFile };
  await run(python, [...command, 'migrate'], { cwd, env: { ...process.env, ...env } });
  return startProgram(python, [...command, 'runserver', '--noreload', `127.0.0.1:${port}`], { cwd, env, ready: port });
}

export const django: StockApp = {
  preset: 'mozilla-django-oidc',
  options: (origin) => ({ shownGroups: ['editors'], backchannelLogoutUri: `${origin}/oidc/backchannel-logout` }),
  launch(launch) {
    copy(join(EXAMPLES, 'django'), launch.cwd);
    writeFileSync(join(launch.cwd, 'demo/wallet_sso.py'), launch.snippets[0].text);
    return serveDjango(['manage.py'], launch, 'demo.settings');
  },
};

/** A site that has its own set-up, and takes only the first printed block. */
const smallestDjango = (preset: PresetName, folder: string): StockApp => ({
  preset,
  launch(launch) {
    copy(join(import.meta.dirname, folder), launch.cwd);
    appendFileSync(join(launch.cwd, 'settings.py'), launch.snippets[0].text);
    return serveDjango(['-m', 'django'], launch, 'settings');
  },
});

export const mozilla = smallestDjango('mozilla-django-oidc', 'mozilla');

export const allauth = smallestDjango('django-allauth', 'allauth');

export const rails: StockApp = {
  preset: 'omniauth',
  options: (origin) => ({ shownGroups: ['editors'], backchannelLogoutUri: `${origin}/auth/backchannel-logout` }),
  async launch({ cwd, port, snippets, caFile }) {
    copy(join(EXAMPLES, 'rails'), cwd);
    writeFileSync(join(cwd, snippets[0].file), snippets[0].text);
    await run(program('ruby'), ['bin/rails', 'db:migrate'], { cwd });
    const args = ['bin/rails', 'server', '--binding=127.0.0.1', `--port=${port}`];
    return startProgram(program('ruby'), args, { cwd, env: { SSL_CERT_FILE: caFile }, ready: port });
  },
};

export const nextjs: StockApp = {
  preset: 'authjs',
  // Beside the installed node_modules, for hard links: the bundler follows no symbolic link out of its root.
  parentFolder: () => installed('nextjs'),
  async launch(launch) {
    const { cwd, port, caFile } = launch;
    copy(join(EXAMPLES, 'nextjs'), cwd);
    await run('cp', ['-al', installed('nextjs/node_modules'), cwd]);
    pasteIntoNamedFiles(launch);
    const next = join(cwd, 'node_modules/.bin/next');
    const env = { NEXT_TELEMETRY_DISABLED: '1', NODE_ENV: 'production', NODE_EXTRA_CA_CERTS: caFile };
    await run(program('npm'), ['run', 'build'], { cwd, env: { ...process.env, ...env } });
    return startProgram(next, ['start', '--hostname', '127.0.0.1', '--port', String(port)], { cwd, env, ready: port });
  },
};

export const oauth2Proxy: StockApp = {
  preset: 'oauth2-proxy',
  launch(launch) {
    const { cwd, port, caFile } = launch;
    pasteIntoNamedFiles(launch);
    const args = [
      '--config=oauth2-proxy.cfg',
      `--http-address=127.0.0.1:${port}`,
      '--upstream=static://200',
      `--cookie-secret=${randomBytes(16).toString('hex')}`,
    ];
    return startProgram(program('oauth2-proxy'), args, { cwd, env: { SSL_CERT_FILE: caFile }, ready: port });
  },
};

export const spring: StockApp = {
  preset: 'spring',
  launch(launch) {
    const { cwd, port } = launch;
    pasteIntoNamedFiles(launch);
    const jar = installed('spring/target/app-1.jar');
    const args = ['-XX:TieredStopAtLevel=1', '-jar', jar, '--server.address=127.0.0.1', `--server.port=${port}`];
    return startProgram(program('java'), args, { cwd, ready: port });
  },
};

/** Runs a fresh copy of an app on the printed settings. */
export async function startApp(app: StockApp, options: Omit<Launch, 'cwd'>): Promise<RunningProgram> {
  const cwd = mkdtempSync(join(app.parentFolder?.() ?? tmpdir(), `${app.preset}-`));
  const removeCopy = () => rmSync(cwd, { recursive: true, force: true });
  try {
    const running = await app.launch({ ...options, cwd });
    return { ...running, stop: () => running.stop().then(removeCopy) };
  } catch (error) {
    removeCopy();
    throw error;
  }
}
