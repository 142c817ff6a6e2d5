import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { Socket } from 'node:net';
import { SECOND } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import { wrongSetting } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import type { Log } from '../runtime/log.ts';
import { followRenewals, readKeyPair } from './certificate.ts';

const TIMEOUTS = {
  headersTimeout: 15 * SECOND,
  requestTimeout: 30 * SECOND,
  // Longer than a proxy's, which would otherwise send a request down a connection that is closing.
  keepAliveTimeout: 75 * SECOND,
};
const TIME_TO_FINISH = 25 * SECOND;

const LISTEN_PROBLEMS: Record<string, [setting: string, advice: string]> = {
  EADDRINUSE: ['port', 'is in use. Stop what is using it, or choose another port.'],
  EACCES: ['port', 'needs privileges. Choose a port above 1023.'],
};

/** Listens where a group of the settings says. The function that it returns lets requests in flight finish. */
export async function listen<Group extends string>(
  handler: RequestListener,
  { settings, log }: { settings: Settings & Record<Group, { host: string; port?: number }>; log: Log },
  group: Group,
): Promise<() => Promise<void>> {
  const { host, port }: { host: string; port?: number } = settings[group];
  const server = group === 'listen' ? await serverFor(settings, log) : createServer(TIMEOUTS);
  server.on('request', handler);
  const stop = gracefulStop(server, group === 'listen' && settings.listen.tls ? 'secureConnection' : 'connection');
  try {
    await once(server.listen({ host, port, backlog: 2048 }), 'listening');
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    const [setting, advice] = LISTEN_PROBLEMS[code] ?? ['host', `is not an address of this machine (${code}).`];
    throw wrongSetting(settings, [group, setting], `${host}:${port} ${advice}`);
  }
  return stop;
}

function gracefulStop(server: Server, connectionEvent: string): () => Promise<void> {
  const sockets = new Set<Socket>();
  server.on(connectionEvent, (socket: Socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
  });

  return async () => {
    // A connection that is never idle would go on bringing requests.
    server.prependListener('request', (_, response) => response.setHeader('connection', 'close'));
    const closeIdle = setInterval(() => {
      server.closeIdleConnections();
      // Browsers open connections ahead of need, and Node does not count those as idle.
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    }, 50);
    const lastResort = setTimeout(() => server.closeAllConnections(), TIME_TO_FINISH);
    await once(server.close(), 'close');
    clearInterval(closeIdle);
    clearTimeout(lastResort);
  };
}

async function serverFor(settings: Settings, log: Log): Promise<Server> {
  const pair = readKeyPair(settings);
  if (!pair) return createServer(TIMEOUTS);
  try {
    const server = (await import('node:https')).createServer({ ...TIMEOUTS, ...pair });
    followRenewals(server, pair, { settings, log });
    return server;
  } catch (error) {
    throw wrongSetting(settings, ['listen', 'tls'], `Give a PEM certificate and its own key (${messageOf(error)}).`);
  }
}
