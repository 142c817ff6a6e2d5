import type { Attestation, VerifiedWallet } from '../../domain/wallets/verifier.ts';
import type { Clock } from '../../lib/clock.ts';
import { DAY } from '../../lib/clock.ts';
import { digest } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { Store } from '../../platform/store/store.ts';
import { table } from '../../platform/store/store.ts';

/** The digest of a token's claims to the digest of the wallet that first brought them. */
const BEARERS = table<string>('attestations');
/** An untrusted token's key may be pinned soon. But anyone can make such tokens, so their rows do not last. */
const UNTRUSTED_TIE_LIFE = 30 * DAY;
/** For one wallet. */
const UNTRUSTED_TIES_A_DAY = 20;
/** For `doctor`: what became of the last token. */
export const LAST_ATTESTATION = table<{ at: number; problem?: string }>('last-attestation');

interface Dependencies {
  settings: Settings;
  log: Log;
  clock: Clock;
  store: Store;
}

/**
 * What may be believed of the Dapper token that came with a proof. A bad one never stops the sign-in.
 * One that is `passedIn` by an app may be someone else's, so it is not tied to the wallet: its owner can still use it.
 */
export async function acceptedAttestation(
  wallet: VerifiedWallet,
  deps: Dependencies,
  { passedIn = false } = {},
): Promise<Attestation | undefined> {
  const { store, settings, log, clock } = deps;
  if (!wallet.attestation) {
    if (wallet.kind === 'flow' && settings.flow.dapper?.privateKeyFile) {
      log.info(
        "no Dapper token came; if one was due, check that flow.appIdentifier equals the App Identifier in Dapper's dashboard",
      );
    }
    return undefined;
  }
  const isOwn = await (passedIn ? isNotAnothers : tieToWallet)(wallet.attestation, wallet, deps);
  const problem = isOwn ? wallet.attestation.problem : 'The token was seen before with another address.';
  if (problem) log.warn({ problem }, "a Dapper token's claims are not released");
  await store.put(LAST_ATTESTATION, 'dapper', { at: clock(), problem });
  return isOwn ? wallet.attestation : undefined;
}

async function isNotAnothers(
  attestation: Attestation,
  wallet: VerifiedWallet,
  { store }: Dependencies,
): Promise<boolean> {
  const first = await store.get(BEARERS, attestation.digest);
  return !first || first === digest(wallet.id);
}

async function tieToWallet(
  attestation: Attestation,
  wallet: VerifiedWallet,
  { store, clock }: { store: Store; clock: Clock },
): Promise<boolean> {
  const { trusted, email, profile } = attestation;
  if (!trusted && !email && !profile) return true;
  const bearer = digest(wallet.id);
  const mayStore = trusted || (await store.backend.hit(`untrusted-token:${bearer}`, DAY)).count <= UNTRUSTED_TIES_A_DAY;
  return store.transact(async (transaction) => {
    const first = await transaction.get(BEARERS, attestation.digest);
    if (first && first !== bearer) return false;
    if (trusted || (!first && mayStore))
      transaction.put(BEARERS, attestation.digest, bearer, trusted ? undefined : clock() + UNTRUSTED_TIE_LIFE);
    return true;
  });
}
