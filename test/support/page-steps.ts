import { expect } from 'vitest';
import { accessibilityProblems } from './browser.ts';

/** What a person does on a Playwright page of a phone's size. */
export function stepsOn(page) {
  const press = (name) => page.getByRole('button', { name }).or(page.getByRole('link', { name })).click();
  const see = (text) => page.getByText(text).first().waitFor();
  /** Waits for a page, which must then be accessible and fit the phone. */
  async function inspect(text) {
    await see(text);
    await page.waitForLoadState();
    expect(await accessibilityProblems(page)).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth - innerWidth')).toBe(0);
  }
  return { press, see, inspect };
}
