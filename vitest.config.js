import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const quickTimeouts = { testTimeout: 30_000, hookTimeout: 60_000 };

/** The quick tests that start a server. */
const serverTests = readdirSync('test', { recursive: true })
  .map((path) => `test/${path.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.test.ts') && !/^test\/(system|apps|browsers)\//.test(path))
  .filter((path) => /\b(start\w*Provider|startServerProcess|storeUnderTest)\b/.test(readFileSync(path, 'utf8')));

export default defineConfig({
  test: {
    globalSetup: ['test/support/build.ts'],
    // The default leaves a core idle, which is half of a small machine.
    maxWorkers: Math.min(availableParallelism(), 8),
    projects: [
      {
        test: {
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{system,apps,browsers,vectors}/**'],
          ...quickTimeouts,
        },
      },
      { test: { name: 'system', include: ['test/system/**/*.test.ts'], testTimeout: 120_000, hookTimeout: 900_000 } },
      { test: { name: 'apps', include: ['test/apps/*.test.ts'], testTimeout: 300_000, hookTimeout: 900_000 } },
      { test: { name: 'browsers', include: ['test/browsers/*.test.ts'], testTimeout: 120_000, hookTimeout: 300_000 } },
      { test: { name: 'vectors', include: ['test/vectors/*.test.ts'] } },
      ...['redis', 'postgres'].map((name) => ({
        test: {
          name,
          include: serverTests,
          globalSetup: [`test/support/${name}-project.ts`],
          setupFiles: ['test/support/store-project-file.ts'],
          ...quickTimeouts,
        },
      })),
    ],
  },
});
