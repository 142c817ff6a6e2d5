import { expect, it } from 'vitest';
import { startProvider } from '../support/provider.ts';

it("takes a form whose origin is hidden only on the browser's word that it is ours", async ({ onTestFinished }) => {
  const provider = await startProvider();
  onTestFinished(provider.close);
  const statuses = {};
  for (const site of ['same-origin', 'same-site', 'cross-site', 'none', '']) {
    const { page, visitor } = await (await provider.addApp()).begin();
    const headers = { origin: 'null', ...(site && { 'sec-fetch-site': site }) };
    statuses[site] = (await visitor.request(`${page.url.pathname}/cancel`, { method: 'POST', headers })).status;
  }
  expect(statuses).toEqual({ 'same-origin': 303, 'same-site': 403, 'cross-site': 403, none: 403, '': 403 });
});
