import { statSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { newEthereumWallet, signIn } from './flows.ts';
import { printTable, repeat } from './measure.ts';
import { prepareProduct } from './servers.ts';

const SIGN_INS = 4000;

/** The index holds the name and the key again. */
const BY_TABLE = `SELECT name, count(*), sum(2 * length(name || key) + length(value)), (max(expires_at) - ?) / 60000
  FROM entries GROUP BY name HAVING count(*) >= ${SIGN_INS} ORDER BY 4`;

/** What a first sign-in leaves in SQLite, and for how long. The file's size is shared out by the length of the rows. */
export async function size() {
  const { home, start } = await prepareProduct();
  const server = await start();
  await repeat(SIGN_INS, () => signIn([server.port], newEthereumWallet()));
  const { writtenBytes } = await server.usage();
  await server.stop();

  const file = join(home, 'data', 'wallet-sso.db');
  const tables = new Database(file).prepare(BY_TABLE).raw().all([Date.now()]);
  const overhead = statSync(file).size / tables.reduce((total, [, , bytes]) => total + bytes, 0);
  printTable(
    ['Table', 'Rows', 'Bytes', 'Kept for, minutes'],
    tables.map(([name, rows, bytes, minutes]) => [
      name,
      (rows / SIGN_INS).toFixed(0),
      ((bytes * overhead) / SIGN_INS).toFixed(0),
      minutes === null ? 'good' : Math.ceil(minutes),
    ]),
  );
  console.log(`A sign-in wrote ${(writtenBytes / SIGN_INS / 1000).toFixed(0)} kB to the disk.\n`);
}
