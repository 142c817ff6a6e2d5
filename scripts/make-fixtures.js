// Writes test/fixtures/<this version>/: what this release stores in each kind of store, which every later one must open.
// Run it for each release, and never again for a version that has been released. It needs Redis and Postgres installed.
import { startVitest } from 'vitest/node';

await startVitest('test', [], {
  config: false,
  watch: false,
  include: ['test/fixtures/make.ts'],
  globalSetup: ['test/support/build.ts'],
  testTimeout: 300_000,
});
