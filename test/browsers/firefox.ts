import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { freePort, program } from '../support/programs.ts';
import { pageOf } from './webdriver-page.ts';

/** Nothing listens there, so nothing that Firefox or a page names can be reached unless it is on loopback. */
const PROXY = {
  'network.proxy.type': 1,
  'network.proxy.http': '127.0.0.1',
  'network.proxy.http_port': 9,
  'network.proxy.ssl': '127.0.0.1',
  'network.proxy.ssl_port': 9,
  'network.proxy.failover_direct': false,
  'network.proxy.allow_bypass': false,
};

/** Debian's Firefox, through Marionette. Playwright cannot drive that build, and Debian has no geckodriver. */
export async function launchFirefox() {
  const port = await freePort();
  const profile = mkdtempSync(join(tmpdir(), 'wallet-sso-firefox-'));
  const preferences = Object.entries({ ...PROXY, 'marionette.port': port });
  const lines = preferences.map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`);
  writeFileSync(join(profile, 'user.js'), lines.join('\n'));
  const firefox = spawn(program('firefox-esr'), ['--headless', '--marionette', '--no-remote', '--profile', profile], {
    stdio: 'ignore',
    detached: true,
  });
  const exited = once(firefox, 'exit');
  async function close() {
    process.kill(-firefox.pid, 'SIGKILL');
    await exited;
    rmSync(profile, { recursive: true, force: true, maxRetries: 3 });
  }

  const send = await vi
    .waitFor(() => startSession(port), { timeout: 120_000, interval: 250 })
    .catch(async (error) => {
      await close();
      throw error;
    });
  const newPage = () =>
    pageOf({
      navigate: (url) => send('Navigate', { url }),
      url: () => send('GetCurrentURL'),
      run: (script, ...args) => send('ExecuteScript', { script, args }),
      find: (value) => send('FindElement', { using: 'xpath', value }),
      click: (id) => send('ElementClick', { id }),
      type: (id, text) => send('ElementSendKeys', { id, text }),
    });
  return { newPage, close };
}

/** Marionette speaks WebDriver over TCP. Each message is its length in bytes, a colon, and JSON. */
async function startSession(port) {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  const chunks = socket[Symbol.asyncIterator]();
  let unread = Buffer.alloc(0);

  async function receive() {
    const start = unread.indexOf(':') + 1;
    const end = start + Number.parseInt(unread.toString('latin1', 0, start), 10);
    if (start === 0 || unread.length < end) {
      unread = Buffer.concat([unread, (await chunks.next()).value]);
      return receive();
    }
    const message = unread.toString('utf8', start, end);
    unread = unread.subarray(end);
    return JSON.parse(message);
  }

  async function send(command, parameters = {}) {
    const message = JSON.stringify([0, 1, `WebDriver:${command}`, parameters]);
    socket.write(`${Buffer.byteLength(message)}:${message}`);
    const [, , error, result] = await receive();
    if (error) throw new Error(`Firefox: ${error.error}: ${error.message}`);
    return result?.value;
  }

  await receive();
  await send('NewSession');
  return send;
}
