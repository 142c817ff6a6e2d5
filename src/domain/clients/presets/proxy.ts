import type { Settings } from '../../../platform/config/schema.ts';
import type { Preset, Registration } from './preset.ts';

/** Stands for the site in each proxy's settings. */
export const SITE_ADDRESS = '127.0.0.1:8080';

/** A comment in each proxy's settings. A visitor's own `Connection` could also name `Remote-*` headers to be dropped. */
export const ONLY_WEBSOCKETS = 'Only WebSockets may upgrade: requests inside an h2c tunnel would not be checked.';

/** What the presets of the proxies that use forward auth share. */
export function forwardAuthPreset(title: string, version: string, ...notes: string[]): Omit<Preset, 'settings'> {
  return {
    title,
    kind: 'proxy',
    checked: { how: 'run', version },
    options: { forwardAuth: true, silentSignIn: true },
    notes: [
      'The site needs no OIDC client. See [Forward auth](../forward-auth.md) for its headers and options.',
      ...notes,
    ],
  };
}

/** The server's own address. With `listen.tls` that is the issuer, which its certificate names. */
export function directUrlOf({ issuer, listen: { host, port, tls } }: Settings): string {
  if (tls) return issuer;
  const reachable = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host;
  return `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}

/** Not the issuer, whose own proxy would overwrite the `X-Forwarded-*` headers. */
export function checkUrlOf({ issuer, directUrl = issuer, client }: Registration): URL {
  return new URL(`${directUrl}/forward-auth/${client.id}`);
}

/** For a proxy's own names, which take fewer characters than a client id. */
export function proxyNameOf({ client }: Registration): string {
  return client.id.replace(/\W/g, '_');
}
