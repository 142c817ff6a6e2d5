// `npm run bench -- [part...]`. The method and the figures are in docs/performance.md.
import { cpus } from 'node:os';
import { ens } from './ens.ts';
import { forwardAuth } from './forward-auth.ts';
import { lists } from './lists.ts';
import { memory } from './memory.ts';
import { pageWeight } from './page-weight.ts';
import { postgres } from './postgres.ts';
import { rechecks } from './rechecks.ts';
import { scale } from './scale.ts';
import { ethereum, signIns } from './sign-ins.ts';
import { size } from './size.ts';
import { slowDisk } from './slow-disk.ts';
import { startUp } from './start-up.ts';
import { upgrade } from './upgrade.ts';

const PARTS = {
  'sign-ins': signIns,
  'start-up': startUp,
  'page-weight': pageWeight,
  scale,
  lists,
  'forward-auth': forwardAuth,
  rechecks,
  postgres,
  memory,
  ethereum,
  ens,
  size,
  'slow-disk': slowDisk,
  upgrade,
};
const DEFAULT_PARTS = ['sign-ins', 'start-up', 'page-weight'];

const asked = process.argv.length > 2 ? process.argv.slice(2) : DEFAULT_PARTS;
if (asked.some((name) => !Object.hasOwn(PARTS, name))) {
  console.error(`The parts are ${Object.keys(PARTS).join(', ')}.`);
  process.exit(1);
}
console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}\n`);
for (const name of asked) await PARTS[name]();
