import type { Client } from '../../domain/clients/client.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import { cookieNames } from '../../platform/http/cookies.ts';
import { PathRules } from './path-rules.ts';

/** One origin of a client that has `forwardAuth`. */
export interface Site {
  client: Client;
  origin: string;
  rules: PathRules;
  /** What the names of its cookies start with. On loopback, all ports share their cookies. */
  cookiePrefix: string;
  /** New whenever the client changes, so that nothing decided under its old options is used again. */
  cacheKey: string;
}

const known = new WeakMap<Client, Map<string, Site>>();

export function siteOf(client: Client | undefined, origin: string): Site {
  if (!client?.forwardAuth || client.disabled) {
    throw new SsoError('site_not_allowed', 'No app with this id has forwardAuth, or the app is disabled.');
  }
  const site = sitesOf(client).get(origin);
  if (site) return site;
  throw new SsoError('site_not_allowed', `${origin} is not one of the app's origins. Scheme and port count too.`);
}

function sitesOf(client: Client): Map<string, Site> {
  let sites = known.get(client);
  if (sites) return sites;
  const rules = new PathRules(client);
  sites = new Map(
    client.origins.map((origin) => {
      const cookiePrefix = cookieNames(origin).ofHost(`site_${digest(`${client.id} ${origin}`).slice(0, 8)}`);
      return [origin, { client, origin, rules, cookiePrefix, cacheKey: randomToken(9) }];
    }),
  );
  known.set(client, sites);
  return sites;
}
