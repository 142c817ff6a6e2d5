import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { program } from './programs.ts';

/** A certificate for localhost, made by the very command that the docs give. */
export function localhostCertificate() {
  const guide = readFileSync(new URL('../../docs/connecting.md', import.meta.url), 'utf8');
  const args = /^openssl (req [^`]+)/m
    .exec(guide)[1]
    .trim()
    .split(/[\s\\]+/);
  const home = mkdtempSync(join(tmpdir(), 'wallet-sso-tls-'));
  mkdirSync(join(home, 'keys'));
  execFileSync(program('openssl'), args, { cwd: home, stdio: 'pipe' });
  return {
    certFile: join(home, 'keys/localhost.crt'),
    keyFile: join(home, 'keys/localhost.key'),
    remove: () => rmSync(home, { recursive: true }),
  };
}
