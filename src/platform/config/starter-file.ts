import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const STARTER = `# The settings of wallet-sso. Restart it after a change.
# Each also has an environment variable, which wins: listen.port is WALLET_SSO_LISTEN_PORT.
# The common ones are in config/wallet-sso.example.yaml, which comes with the package. docs/settings.md has all.

# issuer: https://id.example.com
# listen: { host: 127.0.0.1, port: 4361 }
# trustProxy: [127.0.0.1]
`;

/** Shows a newcomer where settings go. It sets nothing, so a home that is read-only does without. */
export function offerSettingsFile(home: string): void {
  try {
    mkdirSync(join(home, 'config'), { recursive: true, mode: 0o700 });
    writeFileSync(join(home, 'config', 'wallet-sso.yaml'), STARTER, { flag: 'wx', mode: 0o600 });
  } catch {
    // It is there already, or cannot be.
  }
}
