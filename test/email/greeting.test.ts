import { once } from 'node:events';
import { SMTPServer } from 'smtp-server';
import { expect, onTestFinished, test } from 'vitest';
import { commandsIn } from '../support/command.ts';
import { startProvider } from '../support/provider.ts';

async function startRelay() {
  const greetings = [];
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    logger: false,
    onClose: ({ hostNameAppearsAs }) => greetings.push(hostNameAppearsAs),
    onData: (stream, _session, done) => stream.on('end', done).resume(),
  });
  server.on('error', () => undefined);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { url: `smtp://127.0.0.1:${server.server.address().port}`, greetings };
}

async function sendFrom(issuer, url) {
  const provider = await startProvider({ issuer, smtp: { url, from: 'id@example.com' } });
  onTestFinished(() => provider.close());
  await provider.services.mailer.send({ to: 'alice@example.com', subject: 'Hello', paragraphs: ['Hello'] });
  return provider;
}

test.each([
  ['https://id.example.com:8443/sso', '', 'id.example.com'],
  ['https://192.0.2.7', '', '[192.0.2.7]'],
  ['https://[2001:db8::7]', '', '[ipv6:2001:db8::7]'],
  ['https://id.example.com', '?name=relay.example.com', 'relay.example.com'],
])('the issuer %s%s greets a mail relay as %s', async (issuer, query, name) => {
  const relay = await startRelay();
  await sendFrom(issuer, relay.url + query);
  await expect.poll(() => relay.greetings).toEqual([name]);
});

test('doctor greets it as the server does', async () => {
  const relay = await startRelay();
  const { home } = await sendFrom('https://id.localhost:9', relay.url);
  await commandsIn(home).run('doctor');
  await expect.poll(() => relay.greetings).toEqual(['id.localhost', 'id.localhost']);
});
