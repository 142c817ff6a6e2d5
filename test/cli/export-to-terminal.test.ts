import { expect, test } from 'vitest';
import { commandsIn } from '../support/command.ts';
import { homeWith } from '../support/settings.ts';

test("an export, which holds visitors' text as it is, is not written to a terminal", async () => {
  const { run } = commandsIn(homeWith(''), { isTTY: true });
  await run('keys', 'list');
  expect(await run('export', '-')).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining('to a terminal') });
});
