import type { Core } from '../core.ts';
import { digest } from '../secrets.ts';
import { table } from '../store/store.ts';
import type { Attestation, VerifiedWallet } from '../wallets/verifier.ts';

/** The digest of a token's claims to the digest of the wallet that first brought them. */
const BEARERS = table<string>('attestations');
/** For `doctor`: what became of the last token. */
export const LAST_ATTESTATION = table<{ at: number; problem?: string }>('last-attestation');

/** What may be believed of the Dapper token that came with a proof. A bad one never stops the sign-in. */
export async function acceptedAttestation(wallet: VerifiedWallet, core: Core): Promise<Attestation | undefined> {
  const { store, settings, log, clock } = core;
  if (!wallet.attestation) {
    if (wallet.kind === 'flow' && settings.flow.dapper) {
      log.info(
        "no Dapper token came; if one was due, check that flow.appIdentifier equals the App Identifier in Dapper's dashboard",
      );
    }
    return undefined;
  }
  const isOwn = await tieToWallet(wallet.attestation, wallet, core);
  const problem = isOwn ? wallet.attestation.problem : 'The token was seen before with another address.';
  if (problem) log.warn({ problem }, "a Dapper token's claims are not released");
  await store.put(LAST_ATTESTATION, 'dapper', { at: clock(), problem });
  return isOwn ? wallet.attestation : undefined;
}

async function tieToWallet(attestation: Attestation, wallet: VerifiedWallet, { store }: Core): Promise<boolean> {
  // Anyone can make tokens that release nothing, so those are not worth a row.
  if (!attestation.trusted && !attestation.profile) return true;
  const bearer = digest(wallet.id);
  return (
    (await store.insert(BEARERS, attestation.digest, bearer)) ||
    (await store.get(BEARERS, attestation.digest)) === bearer
  );
}
