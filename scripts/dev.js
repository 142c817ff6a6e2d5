// Serves with the demo, and builds and restarts whenever a file under src/ changes. Arguments go to `serve`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, watch } from 'node:fs';
import { join } from 'node:path';

/** An editor saves in several steps. */
const SETTLE_MS = 100;

let server;
let watchers = [];
let timer;
let work = Promise.resolve();
let isStopping = false;

function run(...args) {
  const child = spawn(process.execPath, args, { stdio: 'inherit' });
  return { child, exit: once(child, 'exit') };
}

/** Folder by folder, because on Linux Node's recursive watch loses a file that an editor has replaced. */
function watchSource() {
  const folders = readdirSync('src', { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map((entry) => join(entry.parentPath, entry.name));
  const earlier = watchers;
  watchers = ['src', ...folders].map((folder) => watch(folder, schedule));
  for (const watcher of earlier) watcher.close();
}

function schedule() {
  clearTimeout(timer);
  timer = setTimeout(() => {
    work = work.then(restart).catch(console.error);
  }, SETTLE_MS);
}

async function restart() {
  if (isStopping) return;
  watchSource();
  const [status] = await run('scripts/build.js').exit;
  if (status !== 0) return console.error('The build failed. Waiting for a change.');
  await stopServer();
  if (!isStopping) server = run('dist/main.js', 'serve', '--demo', ...process.argv.slice(2));
}

async function stopServer() {
  server?.child.kill();
  await server?.exit;
}

async function stop() {
  isStopping = true;
  await work;
  await stopServer();
  process.exit();
}

process.on('SIGINT', stop).on('SIGTERM', stop);
schedule();
