import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves of the young generation, as under Node 20 and 22. */
const LIMIT_BYTES = 32 * 1024 * 1024;
const CHECK_EVERY_MS = 250;

/**
 * On a large machine Node 24 lets V8's young generation grow to 128 MB, which saves us little CPU. The flag that limits
 * it counts only on the command line, so this stops its growth instead. V8 shrinks it when idle, and it may grow again.
 */
export function limitYoungHeap(): void {
  const flags = `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`;
  // V8's flags change between releases.
  if (!process.versions.node.startsWith('24.') || /semi.space/.test(flags)) return;
  let mayGrow = true;
  setInterval(() => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    // It grows by doubling.
    const isSmall = (young?.space_size ?? 0) <= LIMIT_BYTES / 2;
    if (isSmall === mayGrow) return;
    mayGrow = isSmall;
    setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
  }, CHECK_EVERY_MS).unref();
}
