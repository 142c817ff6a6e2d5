import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { localhostCertificate } from './certificate.ts';
import { startNginx } from './nginx.ts';
import { installed, program, startProgram } from './programs.ts';

// Each proxy serves https on a loopback port. It gets a preset's texts, and beside them only its address and certificate.

const caddyAt =
  (path) =>
  (port, [site], { write, certFile, keyFile, folder }) => {
    const options = '{\n admin off\n auto_https off\n default_bind 127.0.0.1\n servers {\n protocols h1 h2\n }\n}\n';
    const file = write('Caddyfile', options + site.replace('{\n', `{\n bind 127.0.0.1\n tls ${certFile} ${keyFile}\n`));
    return startProgram(path(), ['run', '--config', file], {
      ready: port,
      env: { XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder },
    });
  };

export const PROXIES = {
  'Caddy from Debian': { preset: 'caddy', start: caddyAt(() => program('caddy')) },
  'Caddy from conda-forge': { preset: 'caddy', start: caddyAt(() => installed('proxies/bin/caddy')) },
  nginx: {
    preset: 'nginx',
    async start(port, [site]) {
      const { close } = await startNginx(port, `client_max_body_size 10m;\n${site}`);
      return { stop: close };
    },
  },
  Traefik: {
    preset: 'traefik',
    start(port, [site], { write, certFile, keyFile }) {
      const tls = `tls: { stores: { default: { defaultCertificate: { certFile: ${certFile}, keyFile: ${keyFile} } } } }`;
      const flags = [
        '--global.checkNewVersion=false',
        '--global.sendAnonymousUsage=false',
        '--log.level=DEBUG',
        `--entryPoints.site.address=127.0.0.1:${port}`,
        `--providers.file.filename=${write('dynamic.yaml', `${site}${tls}\n`)}`,
      ];
      return startProgram(installed('proxies/bin/traefik'), flags, { ready: /Adding route for/ });
    },
  },
  HAProxy: {
    preset: 'haproxy',
    start(port, [script, site], { write, certFile, keyFile }) {
      const pem = write('site.pem', [certFile, keyFile].map((file) => readFileSync(file, 'utf8')).join(''));
      const own = `defaults\n timeout connect 5s\n timeout client 60s\n timeout server 60s
frontend web\n mode http\n bind 127.0.0.1:${port} ssl crt ${pem} alpn h2,http/1.1\n default_backend site\n`;
      const text = own + site.replace('/etc/haproxy/wallet-sso.lua', write('wallet-sso.lua', script));
      return startProgram(program('haproxy'), ['-db', '-f', write('haproxy.cfg', text)], { ready: port });
    },
  },
};

export async function startProxy(name, port, texts) {
  const certificate = localhostCertificate();
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-proxy-'));
  const write = (file, text) => {
    writeFileSync(join(folder, file), text);
    return join(folder, file);
  };
  const running = await PROXIES[name].start(port, texts, { ...certificate, folder, write });
  return {
    async close() {
      await running.stop();
      certificate.remove();
      rmSync(folder, { recursive: true });
    },
  };
}
