import { expect, onTestFinished, test } from 'vitest';
import { MAIN, startServerProcess } from '../support/server-process.ts';

test.each(['throw error', 'Promise.reject(error)'])('a crash prints no control character: %s', async (crash) => {
  const fault = `const error = new Error('a\u009b2J\u202eb'); process.on('SIGUSR2', () => { ${crash}; });`;
  const command = [process.execPath, '--import', `data:text/javascript,${encodeURIComponent(fault)}`, MAIN];
  const server = await startServerProcess({}, { command });
  onTestFinished(() => server.close());
  expect(await server.process.stop('SIGUSR2')).toBe(1);
  expect(server.process.printed.stderr).toContain('Error: a\\u009b2J\\u202eb\n    at ');
});
