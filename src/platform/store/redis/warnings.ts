import type { Redis } from 'ioredis';

export async function warningsOf(server: Redis): Promise<string[]> {
  // Hosted services often forbid CONFIG, so all that INFO can tell is taken from there.
  const [info, fsync] = await Promise.all([
    server.info().catch(() => ''),
    server.config('GET', 'appendfsync').then(
      (reply) => (reply as string[])[1],
      () => undefined,
    ),
  ]);
  const field = (name: string) => new RegExp(`^${name}:(\\S+)`, 'm').exec(info)?.[1];
  return [persistenceWarning(field('aof_enabled'), fsync), evictionWarning(field('maxmemory_policy'))].filter(
    (warning) => warning !== undefined,
  );
}

function persistenceWarning(appendOnly: string | undefined, fsync: string | undefined): string | undefined {
  const fix = '"appendonly yes" and "appendfsync always"';
  if (appendOnly === '0') {
    return (
      'Redis has no append-only persistence, so a crash or restart can lose every account, app and ban since its ' +
      `last snapshot, or all of them if it takes none. Set ${fix}.`
    );
  }
  if (!appendOnly || !fsync) return `Redis does not say how its persistence is set up. Make sure that it has ${fix}.`;
  if (fsync === 'always') return undefined;
  return `Redis has "appendfsync ${fsync}", so a power cut can lose the latest changes. Set "appendfsync always".`;
}

/** Rows have no TTL of Redis's own, so the volatile policies cannot touch them. */
function evictionWarning(policy: string | undefined): string | undefined {
  const fix = '"maxmemory-policy noeviction"';
  if (!policy) return `Redis does not tell its eviction policy. Make sure that it has ${fix}.`;
  if (!policy.startsWith('allkeys')) return undefined;
  return `Redis has the eviction policy ${policy}, so it deletes accounts and bans when memory runs short. Set ${fix}.`;
}
