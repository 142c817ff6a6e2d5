import { type Clock, MINUTE } from '../../lib/clock.ts';
import { randomToken } from '../../lib/secrets.ts';
import { type Reader, type Store, table } from '../../platform/store/store.ts';

/** The generation of an app that has never been seen to leave the settings. All that 1.0.0 stored carries it. */
export const FIRST_GENERATION = 'settings';
/** A running server reports each minute. One that was killed counts as running for this long. */
const REPORT_LIFE = 3 * MINUTE;
/** How long an app may be missing while the instances of one provider restart with different settings. */
const ROLLOUT_GRACE = 10 * MINUTE;

/** The setting that lists them. What is said of apps here holds for admins too. */
type Kind = 'clients' | 'admins';

/** An app in this server's settings. */
export interface Declaration {
  id: string;
  /** Of the app's credentials and redirect URIs. */
  fingerprint: string;
}

interface KnownClient extends Declaration {
  generation: string;
  /** Since when no running server has declared it. */
  missingSince?: number;
}

interface State {
  apps: KnownClient[];
  servers: { name: string; appIds: string[]; reportedAt: number }[];
}

/** Beside the keys, since it is what a start leaves, and no data that an import should ask about. */
const META = table<State>('meta');
const keyOf = (kind: Kind) => `declared-${kind}`;

/** By the app's id. */
export type Generations = Map<string, string>;

export async function readGenerations(reader: Reader, kind: Kind = 'clients'): Promise<Generations> {
  return generationsOf(await reader.get(META, keyOf(kind)));
}

/** Whether some server declares the app, or a rollback may yet bring it back with its tokens. */
export async function isStillDeclared({ store, clock }: { store: Store; clock: Clock }, id: string): Promise<boolean> {
  const client = (await store.get(META, keyOf('clients')))?.apps.find((known) => known.id === id);
  return client !== undefined && clock() < (client.missingSince ?? Infinity) + ROLLOUT_GRACE;
}

/**
 * Notices that an app has left the settings, so that it comes back with a new generation, and so without its tokens.
 * Only servers that are listening count: a command, or a start that fails, may have been given any settings file.
 */
export class Declarations {
  constructor(
    private readonly deps: { store: Store; clock: Clock },
    private readonly serverName: string,
    private readonly own: Declaration[],
    private readonly kind: Kind = 'clients',
  ) {}

  /** Before the server listens. */
  start(): Promise<Generations> {
    return this.#change(({ apps, servers }, now) => {
      for (const client of apps) {
        const declared = this.own.find(({ id }) => id === client.id);
        if (!declared || client.missingSince === undefined) continue;
        const isRollout =
          servers.length > 0 &&
          now < client.missingSince + ROLLOUT_GRACE &&
          declared.fingerprint === client.fingerprint;
        if (!isRollout) client.generation = randomToken(9);
        client.missingSince = undefined;
      }
    });
  }

  /** Once the server listens, and each minute from then on. */
  report(): Promise<Generations> {
    return this.#change(({ apps, servers }, now) => {
      for (const declared of this.own) {
        const known = apps.find(({ id }) => id === declared.id);
        if (known) known.fingerprint = declared.fingerprint;
        else apps.push({ ...declared, generation: FIRST_GENERATION });
      }
      servers.push({ name: this.serverName, appIds: this.own.map(({ id }) => id), reportedAt: now });
      const served = new Set(servers.flatMap(({ appIds }) => appIds));
      for (const client of apps) client.missingSince = served.has(client.id) ? undefined : (client.missingSince ?? now);
    });
  }

  async stop(): Promise<void> {
    await this.#change(() => {});
  }

  /** `edit` gets the other servers alone, and of those only the running ones. */
  #change(edit: (state: State, now: number) => void): Promise<Generations> {
    return this.deps.store.transact(async (transaction) => {
      const now = this.deps.clock();
      const { apps = [], servers = [] } = (await transaction.get(META, keyOf(this.kind))) ?? {};
      const others = servers.filter(
        ({ name, reportedAt }) => name !== this.serverName && now < reportedAt + REPORT_LIFE,
      );
      const state = { apps, servers: others };
      edit(state, now);
      if (apps.length > 0) transaction.put(META, keyOf(this.kind), state);
      return generationsOf(state);
    });
  }
}

function generationsOf(state?: State): Generations {
  return new Map(state?.apps.map(({ id, generation }) => [id, generation]));
}
