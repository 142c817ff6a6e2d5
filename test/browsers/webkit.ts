import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { vi } from 'vitest';
import { freePort, program } from '../support/programs.ts';

/** Nothing listens there, so nothing that a page names can be reached unless it is on loopback. */
const PROXY = { proxyType: 'manual', httpProxy: '127.0.0.1:9', sslProxy: '127.0.0.1:9', noProxy: ['127.0.0.1'] };

/**
 * Debian's WebKit, through WebDriver, with the few methods of a playwright page that the test uses. WebDriver can run
 * a script only once a page has loaded, so wallets arrive late, as they may on a phone.
 */
export async function launchWebKit() {
  const port = await freePort();
  const driver = spawn(program('xvfb-run'), ['--auto-servernum', program('WebKitWebDriver'), `--port=${port}`], {
    stdio: 'ignore',
    detached: true,
  });
  const stop = () => process.kill(-driver.pid) && once(driver, 'exit');

  async function send(method, path, body?) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: body && JSON.stringify(body) });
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
  const run = (script, ...args) => call('/execute/sync', { script, args });

  return {
    newPage: async () => pageOf(call, run),
    close: () => send('DELETE', `/session/${sessionId}`).finally(stop),
  };
}

function pageOf(call, run) {
  const scripts = ['window.calls = []; window.answers = []'];
  const bindings = new Map();

  async function exposeBinding(name, binding) {
    bindings.set(name, binding);
    scripts.push(
      `window['${name}'] = (argument) => new Promise((answer) => calls.push(['${name}', argument, answers.push(answer) - 1]))`,
    );
  }

  /** Answers the page's calls to the bindings, and returns its URL. */
  async function serve() {
    const url = await call('/url');
    for (const [name, argument, index] of await run('return window.calls?.splice(0) ?? []')) {
      const answer = await bindings.get(name)({ frame: { url: () => url } }, argument);
      await run('answers[arguments[0]](arguments[1])', index, answer);
    }
    return url;
  }

  return {
    exposeBinding,
    exposeFunction: (name, callback) => exposeBinding(name, (_source, argument) => callback(argument)),
    addInitScript: async (script) => scripts.push(script),
    async goto(url) {
      await call('/url', { url });
      for (const script of scripts) await run(script);
    },
    async click(selector) {
      const find = () => call('/element', { using: 'xpath', value: selector });
      const [id] = Object.values(await vi.waitFor(find, { timeout: 60_000 }));
      await call(`/element/${id}/click`, {});
    },
    async waitForURL(isWanted) {
      while (!isWanted(new URL(await serve()))) await sleep(100);
    },
    evaluate: (expression) => run(`return ${expression}`),
    close: async () => {},
  };
}
