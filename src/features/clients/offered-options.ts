import type { PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { Settings } from '../../platform/config/schema.ts';

/** Whether an app's option can do anything under these settings. The console and `--help` leave out one that cannot. */
export function isOffered(option: string, { passkeys, ethereum }: Settings & PasskeySettings): boolean {
  if (option === 'requireWallet') return passkeys.enabled;
  if (option === 'contractChains' || option === 'preferredChain') return Object.keys(ethereum.chains).length > 0;
  return true;
}
