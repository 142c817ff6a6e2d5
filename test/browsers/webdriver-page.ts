import { setTimeout as sleep } from 'node:timers/promises';
import { vi } from 'vitest';

/** The WebDriver commands that a page needs. */
export interface Driver {
  navigate(url: string): Promise<unknown>;
  url(): Promise<string>;
  run(script: string, ...args): Promise<unknown>;
  find(xpath: string): Promise<object>;
  click(id: string): Promise<unknown>;
  type(id: string, text: string): Promise<unknown>;
}

/**
 * The few methods of a playwright page that the tests use. WebDriver can run a script only once a page has loaded, so
 * wallets arrive late, as they may on a phone.
 */
export function pageOf(driver: Driver) {
  const scripts = ['window.calls = []; window.answers = []'];
  const bindings = new Map();

  async function exposeBinding(name, binding) {
    bindings.set(name, binding);
    scripts.push(
      `window['${name}'] = (argument) => new Promise((answer) => window.calls.push(['${name}', argument, window.answers.push(answer) - 1]))`,
    );
  }

  /** Answers the page's calls to the bindings, and returns its URL. */
  async function serve() {
    const url = await driver.url();
    for (const [name, argument, index] of (await driver.run('return window.calls?.splice(0) ?? []')) ?? []) {
      const answer = await bindings.get(name)({ frame: { url: () => url } }, argument);
      await driver.run('window.answers[arguments[0]](arguments[1])', index, answer);
    }
    return url;
  }

  const find = async (xpath) => Object.values(await vi.waitFor(() => driver.find(xpath), { timeout: 60_000 }))[0];

  return {
    exposeBinding,
    exposeFunction: (name, callback) => exposeBinding(name, (_source, argument) => callback(argument)),
    addInitScript: async (script) => scripts.push(script),
    async goto(url) {
      await driver.navigate(url);
      for (const script of scripts) await driver.run(script);
    },
    click: async (xpath) => driver.click(await find(xpath)),
    fill: async (xpath, text) => driver.type(await find(xpath), text),
    async waitForURL(isWanted) {
      while (!isWanted(new URL(await serve()))) await sleep(100);
    },
    evaluate: (expression) => driver.run(`return ${expression}`),
  };
}
