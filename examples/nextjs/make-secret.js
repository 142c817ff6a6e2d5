// Auth.js encrypts its session cookie under AUTH_SECRET. This makes one on the first run.
import { randomBytes } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';

if (!existsSync('.env')) writeFileSync('.env', `AUTH_SECRET=${randomBytes(32).toString('hex')}\n`, { mode: 0o600 });
