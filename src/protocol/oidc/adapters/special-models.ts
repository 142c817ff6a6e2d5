import { type AdapterPayload, errors, Provider } from 'oidc-provider';
import { SECOND } from '../../../lib/clock.ts';
import { digest } from '../../../lib/secrets.ts';
import { table } from '../../../platform/store/store.ts';
import { jsonBytes } from '../request-size.ts';
import { routeUnit, storeByAnswer, transactNow } from '../route-store.ts';
import { type AdapterDependencies, PayloadAdapter } from './payload-adapter.ts';

/** Tabs of one app refresh at the same moment, and none of them is a thief. */
const REUSE_GRACE_SECONDS = 5;
/** Longer than any request that could have read a grant before it was revoked. */
const TOMBSTONE_SECONDS = 300;
/** An expired device code is kept a while, so that the device hears `expired_token`. */
const KEEP_EXPIRED_DEVICE_CODE_SECONDS = 600;
/** Each rotation stores the nonce twice. A refreshed ID token need not have it (OIDC Core, section 12.2). */
const MAX_KEPT_NONCE_BYTES = 512;

const USER_CODES = table<string>('oidc-user-codes');

export class RefreshTokenAdapter extends PayloadAdapter {
  override async find(id: string): Promise<AdapterPayload | undefined> {
    const payload = await super.find(id);
    const isParallelRefresh = payload && Provider.ctx?.oidc.route === 'token' && this.mayBeUsedAgain(payload);
    return isParallelRefresh ? { ...payload, consumed: undefined } : payload;
  }

  protected override rowOf(payload: AdapterPayload) {
    return super.rowOf(jsonBytes(payload.nonce) > MAX_KEPT_NONCE_BYTES ? { ...payload, nonce: undefined } : payload);
  }

  protected override mayBeUsedAgain({ consumed }: AdapterPayload): boolean {
    return this.deps.clock() / SECOND - consumed <= REUSE_GRACE_SECONDS;
  }
}

/** A sign-in extends the grant that it finds, and must not bring back one that was revoked meanwhile. */
export class GrantAdapter extends PayloadAdapter {
  override upsert(id: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    const key = digest(id);
    routeUnit()?.assumeNew(this.table, key);
    return storeByAnswer(this.deps.store, [this.table], async (transaction) => {
      const row = await transaction.get(this.table, key);
      if (!row || !('revoked' in row)) this.put(transaction, id, payload, expiresIn);
    });
  }

  /** In one commit with the token that led to it. Were only the token gone, a second try would revoke nothing. */
  override destroy(id: string): Promise<void> {
    return storeByAnswer(this.deps.store, [this.table], (transaction) =>
      transaction.put(this.table, digest(id), { revoked: true }, this.deadline(TOMBSTONE_SECONDS)),
    );
  }
}

/**
 * oidc-provider uses a code up and only then looks for its account. If a chain is down at that moment, the app's retry
 * would pass for a replay, and revoke the grant.
 */
export class CodeAdapter extends PayloadAdapter<AdapterDependencies> {
  override async consume(id: string): Promise<void> {
    const code = await this.find(id);
    if (code) await this.deps.beforeRedeeming(code);
    await super.consume(id);
  }
}

/** oidc-provider never asks whether a user code is free, and saves an answer over whichever came in meanwhile. */
export class DeviceCodeAdapter extends CodeAdapter {
  override upsert(id: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    const { cipher } = this.deps;
    const deadline = this.deadline(expiresIn + KEEP_EXPIRED_DEVICE_CODE_SECONDS);
    const userCode = digest(payload.userCode ?? id);
    return this.source.transact(async (transaction) => {
      const holder = await transaction.get(USER_CODES, userCode);
      if (holder && cipher.open(holder) !== id) throw new errors.TemporarilyUnavailable('Ask for a code again.');
      const before = this.payloadOf(await transaction.get(this.table, digest(id)));
      if (before?.accountId || before?.error) throw new errors.InvalidRequest('This code has been answered already.');
      transaction.put(USER_CODES, userCode, cipher.seal(id), deadline);
      transaction.put(this.table, digest(id), this.rowOf(payload), deadline);
    });
  }

  override async findByUserCode(userCode: string): Promise<AdapterPayload | undefined> {
    const sealed = await this.deps.store.get(USER_CODES, digest(userCode));
    const id = sealed && this.deps.cipher.open(sealed);
    return id ? this.find(id) : undefined;
  }
}

/** oidc-provider looks for a `jti` and then saves it, which lets a replay through in a race. */
export class ReplayAdapter extends PayloadAdapter {
  override upsert(id: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    return transactNow(this.deps.store, async (transaction) => {
      if (await transaction.get(this.table, digest(id))) {
        throw new errors.InvalidRequest('This JWT has been used before. Sign a new one.');
      }
      this.put(transaction, id, payload, expiresIn);
    });
  }
}
