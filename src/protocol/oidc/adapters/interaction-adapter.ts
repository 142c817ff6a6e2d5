import { type AdapterPayload, Provider } from 'oidc-provider';
import { isCutOff } from '../../../domain/accounts/cut-offs.ts';
import { SsoError } from '../../../lib/errors.ts';
import { digest } from '../../../lib/secrets.ts';
import { phrase } from '../../../platform/language/phrase.ts';
import { ensureBrowserId } from '../browser-id.ts';
import { isInItsBrowser } from '../device-binding.ts';
import { storeByAnswer } from '../route-store.ts';
import type { InteractionResult } from '../types.ts';
import { type AdapterDependencies, PayloadAdapter } from './payload-adapter.ts';

/** oidc-provider saves an interaction as it begins, and looks for it when it is back from our page. */
export class InteractionAdapter extends PayloadAdapter<AdapterDependencies> {
  override upsert(id: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    const { ctx } = Provider;
    const confirmedIn = ctx && payload.deviceCode ? ensureBrowserId(ctx) : undefined;
    // Nobody has signed yet. If it is lost, the person starts again from the app.
    const stored = { ...payload, confirmedIn };
    return this.source.transact((transaction) => this.put(transaction, id, stored, expiresIn), 'expendable');
  }

  override async find(id: string): Promise<AdapterPayload | undefined> {
    const { ctx } = Provider;
    const payload = await super.find(id);
    if (!ctx || !payload || !isInItsBrowser(ctx, payload) || !(await this.deps.mayResume(payload))) return undefined;
    // With no answer, the person is asked again.
    return (await this.#isOutdated(payload.result as InteractionResult | undefined))
      ? { ...payload, result: undefined }
      : payload;
  }

  /** Of two requests that resume it at once, only the one that removes it gets a code and a session. */
  override destroy(id: string): Promise<void> {
    const key = digest(id);
    return storeByAnswer(this.deps.store, [this.table], async (transaction) => {
      if (!(await transaction.get(this.table, key)))
        throw new SsoError('interaction_expired', phrase('error.signInExpired'));
      transaction.delete(this.table, key);
    });
  }

  /** Whether the wallet or the browser was signed out after the signature. */
  async #isOutdated(result: InteractionResult | undefined): Promise<boolean> {
    if (!result?.login) return false;
    const { stamp, browser = '', signedAt = 0 } = result;
    const answers = await Promise.all([stamp.walletId, browser].map((id) => isCutOff(this.deps.store, id, signedAt)));
    return answers.includes(true);
  }
}
