// Starts wallet-sso and Caddy, with one wallet as the only member: node examples/members-site/start.js ADDRESS
import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const [member] = process.argv.slice(2);
if (!member) {
  console.error("Give your wallet's address: node examples/members-site/start.js 0x...");
  process.exit(1);
}

const cwd = fileURLToPath(new URL('.', import.meta.url));
const options = { cwd, stdio: 'inherit', env: { WALLET_SSO_HOME: cwd, ...process.env, MEMBER: member } };
const programs = [spawn(process.execPath, ['../../dist/main.js', 'serve'], options), spawn('caddy', ['run'], options)];
const stop = () => {
  for (const program of programs) program.kill();
};

process.on('SIGINT', stop).on('SIGTERM', stop);
for (const program of programs) {
  program.on('error', () => console.error(`Cannot start ${program.spawnfile}. Is it installed?`));
  program.on('close', (code) => {
    process.exitCode ||= code ? 1 : 0;
    stop();
  });
}
console.log('The site is at http://localhost:8080');
