import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:tls';
import { expect, it, onTestFinished } from 'vitest';
import { localhostCertificate } from '../support/certificate.ts';
import { freePort, program, startProgram } from '../support/programs.ts';
import { makeHome } from '../support/provider.ts';
import { MAIN, startServerProcess } from '../support/server-process.ts';

const EVENTUALLY = { timeout: 20_000 };

function newCertificate() {
  const { remove, ...files } = localhostCertificate();
  onTestFinished(remove);
  const pem = readFileSync(files.certFile, 'utf8');
  return { ...files, pem, fingerprint: new X509Certificate(pem).fingerprint256 };
}

function newHome(settings) {
  const home = makeHome(settings);
  onTestFinished(() => rmSync(home, { recursive: true }));
  return home;
}

async function serveTls() {
  const [old, renewed, port] = [newCertificate(), newCertificate(), await freePort()];
  const tls = { certFile: old.certFile, keyFile: old.keyFile };
  const env = { WALLET_SSO_HOME: newHome({ issuer: `https://localhost:${port}`, listen: { port, tls } }) };
  const server = await startProgram(process.execPath, [MAIN, 'serve'], { env, ready: port });
  onTestFinished(() => server.stop());
  return {
    old,
    renewed,
    output: server.output,
    hangUp: () => process.kill(server.pid, 'SIGHUP'),
    renew() {
      copyFileSync(renewed.certFile, old.certFile);
      copyFileSync(renewed.keyFile, old.keyFile);
    },
    async served() {
      const socket = connect({ port, host: '127.0.0.1', rejectUnauthorized: false });
      await once(socket, 'secureConnect');
      const { fingerprint256 } = socket.getPeerCertificate();
      socket.destroy();
      return fingerprint256;
    },
  };
}

it('serves a renewed certificate with no signal and no restart', async () => {
  const { old, renewed, renew, served } = await serveTls();
  expect(await served()).toBe(old.fingerprint);
  renew();
  await expect.poll(served, EVENTUALLY).toBe(renewed.fingerprint);
});

it.each([
  ['an empty certificate', ({ old }) => writeFileSync(old.certFile, '')],
  ['half a certificate', ({ old }) => writeFileSync(old.certFile, old.pem.slice(0, 300))],
  ['half a chain', ({ old }) => writeFileSync(old.certFile, old.pem + old.pem.slice(0, 300))],
  ['a new certificate beside the old key', ({ old, renewed }) => copyFileSync(renewed.certFile, old.certFile)],
  ['a missing key', ({ old }) => rmSync(old.keyFile)],
])('keeps the old certificate when SIGHUP finds %s, and takes the mended files', async (_name, spoil) => {
  const server = await serveTls();
  spoil(server);
  server.hangUp();
  await expect.poll(server.output, EVENTUALLY).toContain('the old certificate stays');
  expect(await server.served()).toBe(server.old.fingerprint);

  server.renew();
  server.hangUp();
  await expect.poll(server.served, EVENTUALLY).toBe(server.renewed.fingerprint);
  expect(server.output()).not.toContain('PRIVATE KEY');
});

it('outlives SIGHUP without TLS too', async () => {
  const server = await startServerProcess();
  onTestFinished(server.close);
  process.kill(server.process.pid, 'SIGHUP');
  expect((await server.transport('/readyz')).status).toBe(200);
  expect(await server.process.stop()).toBe(0);
});

it('stops when the terminal that it runs on is closed, and so frees its port', async () => {
  const port = await freePort();
  const env = { WALLET_SSO_HOME: newHome({ listen: { port } }) };
  const command = `exec '${process.execPath}' '${MAIN}' serve`;
  const terminal = await startProgram(program('script'), ['-qfc', command, '/dev/null'], { env, ready: /is ready/ });
  await terminal.stop('SIGKILL');
  const answers = () => fetch(`http://127.0.0.1:${port}/healthz`).then(Boolean, () => false);
  await expect.poll(answers, EVENTUALLY).toBe(false);
});
