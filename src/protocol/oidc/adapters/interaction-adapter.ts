import { type AdapterPayload, Provider } from 'oidc-provider';
import { isCutOff } from '../../../domain/accounts/cut-offs.ts';
import { ensureBrowserId } from '../browser-id.ts';
import { isInItsBrowser } from '../device-binding.ts';
import type { InteractionResult } from '../types.ts';
import { type AdapterDependencies, PayloadAdapter } from './payload-adapter.ts';

/** oidc-provider saves an interaction as it begins, and looks for it when it is back from our page. */
export class InteractionAdapter extends PayloadAdapter<AdapterDependencies> {
  override upsert(id: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    const { ctx } = Provider;
    const confirmedIn = ctx && payload.deviceCode ? ensureBrowserId(ctx) : undefined;
    // Nobody has signed yet. If it is lost, the person starts again from the app.
    return this.save(id, { ...payload, confirmedIn }, expiresIn, 'expendable');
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

  /** Whether the wallet or the browser was signed out after the signature. */
  async #isOutdated(result: InteractionResult | undefined): Promise<boolean> {
    if (!result?.login) return false;
    const { stamp, browser = '', signedAt = 0 } = result;
    const answers = await Promise.all([stamp.walletId, browser].map((id) => isCutOff(this.deps.store, id, signedAt)));
    return answers.includes(true);
  }
}
