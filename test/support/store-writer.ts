import { setTimeout as sleep } from 'node:timers/promises';
import { openStore } from '../../src/platform/store/open.ts';
import { table } from '../../src/platform/store/store.ts';

// A process that raises a counter with a row to match, over and over, and prints how each try ended.

const [sqliteFile, limit, rowBytes = '5000'] = process.argv.slice(2);
const store = await openStore({ sqliteFile, clock: Date.now });
const counter = table('counter');

async function raise(transaction) {
  const count = ((await transaction.get(counter, 'count')) ?? 0) + 1;
  transaction.put(counter, 'count', count);
  transaction.put(table('rows', { ordered: true }), String(count), 'x'.repeat(Number(rowBytes)));
  return count;
}

// With the limit `watch`, it only prints each count that it reads.
for (let last; limit === 'watch'; await sleep(1)) {
  const count = await store.get(counter, 'count');
  if (count !== last) console.log(`stored ${count}`);
  last = count;
}

for (let done = 0; done < Number(limit); done++) {
  try {
    console.log(`stored ${await store.transact(raise)}`);
  } catch (error) {
    console.log(`failed ${error.code}`);
    // Go on only when the ping says so, as a load balancer would.
    while (
      await store.ping().then(
        () => false,
        () => true,
      )
    ) {
      console.log('not ready');
      await sleep(50);
    }
  }
}
await store.backend.close();
