import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { vi } from 'vitest';
import { freePort, program } from '../support/programs.ts';
import { pageOf } from './webdriver-page.ts';

/** Nothing listens there, so nothing that a page names can be reached unless it is on loopback. */
const PROXY = { proxyType: 'manual', httpProxy: '127.0.0.1:9', sslProxy: '127.0.0.1:9', noProxy: ['127.0.0.1'] };

/** Debian's WebKit, through WebDriver. */
export async function launchWebKit() {
  const port = await freePort();
  const driver = spawn(
    program('xvfb-run'),
    ['--auto-servernum', '--server-args=-screen 0 1280x1024x24 -noreset', program('WebKitWebDriver'), `--port=${port}`],
    {
      stdio: 'ignore',
      detached: true,
    },
  );
  const stop = () => process.kill(-driver.pid) && once(driver, 'exit');

  async function send(method, path, body?) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, {
      method,
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(60_000),
    });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebKit: ${value.error}: ${value.message}`);
    return value;
  }

  const { sessionId } = await vi
    .waitFor(() => send('GET', '/status'), { timeout: 60_000 })
    .then(() => send('POST', '/session', { capabilities: { alwaysMatch: { proxy: PROXY } } }))
    .catch(async (error) => {
      await stop();
      throw error;
    });
  const call = (path, body?) => send(body ? 'POST' : 'GET', `/session/${sessionId}${path}`, body);
  const newPage = () =>
    pageOf({
      navigate: (url) => call('/url', { url }),
      url: () => call('/url'),
      run: (script, ...args) => call('/execute/sync', { script, args }),
      find: (value) => call('/element', { using: 'xpath', value }),
      click: (id) => call(`/element/${id}/click`, {}),
      type: (id, text) => call(`/element/${id}/value`, { text }),
    });
  return { newPage, close: () => send('DELETE', `/session/${sessionId}`).finally(stop) };
}
