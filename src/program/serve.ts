import { isIPv6 } from 'node:net';
import { isatty } from 'node:tty';
import type { Command } from 'commander';
import { examples } from '../admin/cli/layout.ts';
import { isLoopback } from '../lib/hosts.ts';
import { offerSettingsFile } from '../platform/config/starter-file.ts';
import { createLog, jsonLines, readableLines } from '../platform/runtime/log.ts';
import { loadWithoutRuntimeWarning } from '../protocol/oidc/runtime-warning.ts';
import type { Core } from './core.ts';
import { limitHeap } from './heap.ts';
import { loadSettings } from './settings.ts';
import { waitForStore } from './standby.ts';
import { printWelcome, type Welcome } from './welcome.ts';

interface Options {
  demo?: boolean;
  json?: boolean;
}

export function serveCommand(program: Command): void {
  program
    .command('serve')
    .description('Run the provider')
    .option('--demo', 'Also serves a demo app, if the issuer is on loopback.')
    .option('--json', 'Prints nothing but lines of JSON, even on a terminal.')
    .addHelpText('after', examples('serve', 'serve --demo', 'serve --json'))
    .action((_, command: Command) => serve(command.optsWithGlobals()));
}

async function serve(options: Options): Promise<void> {
  limitHeap();
  const settings = loadSettings(process.env);
  const demo = options.demo === true && isLoopback(new URL(settings.issuer).hostname);
  const lines = process.stdout.isTTY && !options.json ? readableLines : jsonLines;
  const log = createLog(settings.log, lines(process.stdout));
  const stopSignal = signalToStop();
  const stopping = new AbortController();
  stopSignal.then(() => stopping.abort());

  const standby = await waitForStore({ settings, log }, stopping.signal);
  if (stopping.signal.aborted) {
    log.info({ signal: await stopSignal }, 'stopping');
    return standby?.close();
  }
  const { isUnsupported } = await loadWithoutRuntimeWarning();
  const { startServer } = await import('./server.ts');
  const server = await startServer({ settings, log, clock: Date.now }, { demo, standby }).catch(async (error) => {
    await standby?.close();
    throw error;
  });
  try {
    offerSettingsFile(settings.home);
    const notes = [
      options.demo && !demo && 'The demo is not served, because the issuer is not on loopback.',
      isUnsupported && `This is Node ${process.versions.node}. In production, use an LTS release from 22 on.`,
    ];
    const note = notes.filter(Boolean).join('\n') || undefined;
    printWelcome({ ...(await welcomeOf(server.services, demo)), note }, options);
    log.info({ signal: await stopSignal }, 'stopping');
  } finally {
    await server.close();
  }
}

/** A second signal changes nothing: under `npm start`, one Ctrl-C arrives twice. */
function signalToStop(): Promise<NodeJS.Signals> {
  const hadTerminal = isatty(1);
  return new Promise((resolve) => {
    process.on('SIGINT', resolve).on('SIGTERM', resolve);
    // SIGHUP asks for a reload, unless it comes because the terminal was closed.
    process.on('SIGHUP', (signal) => hadTerminal && !isatty(1) && resolve(signal));
  });
}

async function welcomeOf(core: Core, demo: boolean): Promise<Welcome> {
  const { issuer, listen, metrics } = core.settings;
  const address = ({ host, port }: typeof metrics) => `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  // A store that cannot be written just now is no reason not to start.
  const link = await core.adminLinks.createFirst().catch(() => undefined);
  return {
    issuer,
    listening: address(listen),
    demo: demo ? `${issuer}/demo` : undefined,
    console: `${issuer}/admin`,
    firstAdminLink: link?.url,
    metrics: metrics.port ? `http://${address(metrics)}/metrics` : undefined,
  };
}
