import { execFileSync } from 'node:child_process';

/** The pages need their scripts, and some tests run the command. */
export default function build() {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
}
