import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves of the young generation, as under Node 20 and 22. */
const YOUNG_LIMIT_BYTES = 32 * 1024 * 1024;
const CHECK_EVERY_MS = 250;
/** V8's flags change between releases. */
const NEWEST_KNOWN_NODE = 24;

/** On a large machine V8 takes much more memory than we use, which saves us little CPU. A flag that is given wins. */
export function limitHeap(): void {
  const given = `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`;
  const node = Number.parseInt(process.versions.node, 10);
  if (node > NEWEST_KNOWN_NODE) return;
  // It would let the old generation grow to four times what is live before it collects.
  if (!/heap.growing/.test(given)) setFlagsFromString('--heap-growing-percent=100');
  if (node === 24 && !/semi.space/.test(given)) limitYoungGeneration();
}

/**
 * Node 24 lets it grow to 128 MB. The flag that limits it counts only on the command line, so this stops its growth
 * instead. V8 shrinks it when idle, and it may grow again.
 */
function limitYoungGeneration(): void {
  let mayGrow = true;
  setInterval(() => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    // It grows by doubling.
    const isSmall = (young?.space_size ?? 0) <= YOUNG_LIMIT_BYTES / 2;
    if (isSmall === mayGrow) return;
    mayGrow = isSmall;
    setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
  }, CHECK_EVERY_MS).unref();
}
