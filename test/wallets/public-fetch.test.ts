import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { isPublicAddress, mayBePublic, publicFetch } from '../../src/platform/http/public-fetch.ts';

describe('isPublicAddress', () => {
  const special = `0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.0.1 172.16.0.1 172.31.255.255 192.0.0.1 192.168.1.1
    198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 ::ffff:127.0.0.1 ::ffff:7f00:1 64:ff9b::7f00:1 2001::1 2001:db8::1
    2002:7f00:1:: fc00::1 fd00::1 fe80::1 ff02::1 example.com`;
  it.each(special.split(/\s+/))('refuses %s', (address) => {
    expect(isPublicAddress(address)).toBe(false);
  });

  it.each(['1.1.1.1', '100.128.0.1', '172.32.0.1', '223.255.255.255', '2606:4700::1111'])('accepts %s', (address) => {
    expect(isPublicAddress(address)).toBe(true);
  });
});

describe('mayBePublic', () => {
  it.each([
    ['https://gateway.example/a', true],
    ['http://gateway.example/a', false],
    ['file:///a', false],
    ['https://user:secret@gateway.example/', false],
    ['https://10.0.0.1/', false],
    ['https://[::1]/', false],
  ])('says of %s: %s', (url, verdict) => {
    expect(mayBePublic(new URL(url))).toBe(verdict);
  });
});

describe('publicFetch', () => {
  it.each(['127.0.0.1', '2130706433', '0x7f.1', '[::ffff:127.0.0.1]', 'localhost'])(
    'never connects to this machine as %s',
    async (host) => {
      let consents = 0;
      const server = createServer((socket) => {
        consents++;
        socket.destroy();
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => void server.close());

      const url = new URL(`https://${host}:${server.address().port}/`);
      await expect(publicFetch(url)).rejects.toThrow('is not a public https host');
      expect(consents).toBe(0);
    },
  );
});
