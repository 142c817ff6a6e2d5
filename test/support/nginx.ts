import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { localhostCertificate } from './certificate.ts';
import { program, startProgram } from './programs.ts';

/** A real nginx that serves `locations` over TLS on a loopback port. */
export async function startNginx(port: number, locations: string) {
  const { certFile, keyFile, remove } = localhostCertificate();
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-nginx-'));
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; error_log stderr;
    events {}
    http {
      access_log off;
      ${scratch.join(' ')}
      server {
        listen 127.0.0.1:${port} ssl;
        ssl_certificate ${certFile};
        ssl_certificate_key ${keyFile};
        ${locations}
      }
    }`,
  );
  const running = await startProgram(program('nginx'), ['-p', folder, '-c', 'nginx.conf'], { ready: port });
  const ca = readFileSync(certFile);

  return {
    certFile,
    /** Like fetch, but it always reaches this nginx, trusts its certificate, and sends any Host that it is given. */
    async transport(url, init = {}) {
      const { pathname, search, host } = new URL(url);
      const sent = new Request(url, init);
      const headers = { host, ...Object.fromEntries(sent.headers) };
      const options = { host: '127.0.0.1', servername: 'localhost', port, ca, method: sent.method, headers };
      const body = await sent.text();
      const answer = await new Promise((resolve, reject) => {
        request({ ...options, path: pathname + search }, resolve)
          .on('error', reject)
          .end(body);
      });
      const lines = Object.entries(answer.headersDistinct).flatMap(([name, all]) => all.map((value) => [name, value]));
      return new Response(await buffer(answer), { status: answer.statusCode, headers: lines });
    },
    async close() {
      await running.stop();
      rmSync(folder, { recursive: true });
      remove();
    },
  };
}
