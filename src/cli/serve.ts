import type { Command } from 'commander';
import { pino } from 'pino';
import { loadSettings } from '../config/load.ts';
import { isLoopback } from '../hosts.ts';
import { createLog } from '../log.ts';

export function serveCommand(program: Command): void {
  program
    .command('serve')
    .description('Run the provider')
    .option('--demo', 'also serve a demo app, if the issuer is on loopback')
    .action(async (options: { demo?: boolean }) => {
      const settings = loadSettings(process.env);
      const demo = options.demo === true && isLoopback(new URL(settings.issuer).hostname);
      const log = createLog(settings.log, pino.destination(1));
      const { startServer } = await import('../server.ts');
      const server = await startServer({ settings, log, clock: Date.now }, { demo });

      console.log(`Issuer    ${settings.issuer}`);
      if (demo) console.log(`Demo app  ${settings.issuer}/demo`);
      else if (options.demo) console.log('The demo is not served, because the issuer is not on loopback.');

      await new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
      await server.close();
    });
}
