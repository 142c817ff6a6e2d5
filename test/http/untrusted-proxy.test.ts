import { expect, it, onTestFinished, vi } from 'vitest';
import { noticeUntrustedProxy } from '../../src/platform/http/untrusted-proxy.ts';
import { commandsIn } from '../support/command.ts';
import { startProvider } from '../support/provider.ts';

const FORWARDED = { 'x-forwarded-for': '203.0.113.7' };

async function start(settings) {
  const provider = await startProvider(settings);
  onTestFinished(provider.close);
  return {
    provider,
    warnings: () => provider.logs.map(({ msg }) => msg).filter((text) => text.includes('trustProxy')),
    doctor: async () => (await commandsIn(provider.home).run('doctor')).stdout.replace(/\s+/g, ' '),
  };
}

it('names a private peer that forwards and is not trusted, once in the log and in doctor until it is', async () => {
  const { provider, warnings, doctor } = await start({ trustProxy: ['10.0.0.1'] });
  await provider.visitor().request('/jwks');
  expect(warnings()).toEqual([]);

  for (let round = 0; round < 3; round++) await provider.visitor(FORWARDED).request('/jwks');
  expect(warnings()).toEqual([expect.stringContaining('127.0.0.1 sends X-Forwarded-For')]);
  expect(await doctor()).toContain('127.0.0.1 sends X-Forwarded-For');

  await provider.restart({ trustProxy: ['127.0.0.0/8'] });
  await provider.visitor(FORWARDED).request('/jwks');
  expect(warnings()).toHaveLength(1);
  expect(await doctor()).not.toContain('trustProxy');
});

it.each([
  ['172.17.0.1', 1],
  ['::ffff:172.17.0.1', 1],
  ['fd00::1', 1],
  ['203.0.113.9', 0],
  ['2001:db8::1', 0],
])('for the peer %s, warns %i times', async (remoteAddress, times) => {
  const [log, store] = [{ warn: vi.fn() }, { put: async () => {} }];
  const notice = noticeUntrustedProxy({ settings: { trustProxy: [] }, store, log, clock: Date.now });
  await notice({ url: '/', get: (name) => FORWARDED[name], req: { socket: { remoteAddress } } }, async () => {});
  expect(log.warn).toHaveBeenCalledTimes(times);
});
