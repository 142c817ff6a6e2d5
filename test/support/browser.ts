import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { program } from './programs.ts';

/** `loopbackNames` are more host names that lead to this machine. */
export function launchBrowser({ loopbackNames = [] } = {}) {
  const aliases = loopbackNames.map((name) => `MAP ${name} 127.0.0.1, `).join('');
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? program('chromium'),
    // It would ask the machine's D-Bus about power and the network.
    env: { ...process.env, DBUS_SYSTEM_BUS_ADDRESS: 'unix:path=/dev/null' },
    // Nothing that a page names can be reached unless it is on loopback.
    args: [
      '--disable-quic',
      `--host-resolver-rules=${aliases}MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1, EXCLUDE ::1`,
    ],
  });
}

/** A page in a context of its own. `page.problems` collects CSP violations and uncaught errors. */
export async function openPage(browser, options = {}) {
  const page = await (await browser.newContext(options)).newPage();
  page.problems = [];
  page.on('pageerror', (error) => page.problems.push(error.message));
  page.on('console', (message) => {
    if (message.text().includes('Content Security Policy')) page.problems.push(message.text());
  });
  return page;
}

/** What axe finds wrong with the page, in light and in dark. */
export async function accessibilityProblems(page) {
  await page.evaluate(axe.source);
  const found = [];
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate('axe.run()');
    found.push(
      ...violations.map(({ id, nodes }) => `${colorScheme} ${id}: ${nodes.map(({ html }) => html).join(' ')}`),
    );
  }
  return found;
}
