import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import { type Clock, SECOND } from '../../../lib/clock.ts';
import { digest } from '../../../lib/secrets.ts';
import type { Cipher } from '../../../platform/keys/cipher.ts';
import type { Durability, Table } from '../../../platform/store/backend.ts';
import { type Store, table } from '../../../platform/store/store.ts';
import { untilAnswer } from '../deferred-writes.ts';

interface StorageDependencies {
  store: Store;
  cipher: Cipher;
  clock: Clock;
}

export interface AdapterDependencies extends StorageDependencies {
  /** Runs before a code is used up. If it throws, the code stays good. */
  beforeRedeeming(code: AdapterPayload): Promise<void>;
  /** An interaction for which this says no is treated as gone. */
  mayResume(interaction: AdapterPayload): Promise<boolean>;
}

/** A payload that holds another token is sealed. */
type Row = { payload: AdapterPayload; sealed?: undefined } | { sealed: string } | { revoked: true };

/** Keeps one of oidc-provider's models. A token is its own id, so rows go by its digest and leave out `jti`. */
export class PayloadAdapter<Deps extends StorageDependencies = StorageDependencies> implements Adapter {
  protected readonly table: Table<Row>;

  constructor(
    model: string,
    protected readonly deps: Deps,
  ) {
    this.table = table(`oidc-${model}`);
  }

  upsert(id: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    return this.save(id, payload, expiresIn, untilAnswer());
  }

  save(id: string, payload: AdapterPayload, expiresIn: number, durability: Durability): Promise<void> {
    return this.deps.store.put(this.table, digest(id), this.rowOf(payload), this.deadline(expiresIn), durability);
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    const payload = this.payloadOf(await this.deps.store.get(this.table, digest(id)));
    if (payload) payload.jti = id;
    return payload;
  }

  /** oidc-provider checks `consumed` and then calls this, which is not atomic, so the losers of a race end here. */
  consume(id: string): Promise<void> {
    const { store, clock } = this.deps;
    return store.transact(async (transaction) => {
      const payload = this.payloadOf(await transaction.get(this.table, digest(id)));
      if (payload?.consumed && this.mayBeUsedAgain(payload)) return;
      if (!payload?.exp || payload.consumed) throw new errors.InvalidGrant('already used');
      const consumed = Math.floor(clock() / SECOND);
      const expiresIn = payload.exp - Date.now() / SECOND;
      transaction.put(this.table, digest(id), this.rowOf({ ...payload, consumed }), this.deadline(expiresIn));
    }, untilAnswer());
  }

  destroy(id: string): Promise<void> {
    return this.deps.store.delete(this.table, digest(id), untilAnswer());
  }

  /** Nothing to do: every use of a token loads its grant, and fails once that is gone. */
  async revokeByGrantId(): Promise<void> {}

  async findByUid(_uid: string): Promise<AdapterPayload | undefined> {
    return undefined;
  }

  async findByUserCode(_userCode: string): Promise<AdapterPayload | undefined> {
    return undefined;
  }

  protected mayBeUsedAgain(_payload: AdapterPayload): boolean {
    return false;
  }

  protected deadline(expiresIn: number): number {
    return this.deps.clock() + Math.ceil(expiresIn * SECOND);
  }

  protected rowOf(given: AdapterPayload): Row {
    const payload = { ...given };
    payload.jti = undefined;
    // An interaction's copy of the session cookie, which we never read.
    if (payload.session) payload.session = { ...payload.session, cookie: undefined };
    const holdsToken = payload.deviceCode || payload.parJti || payload.request || payload.params?.id_token_hint;
    return holdsToken ? { sealed: this.deps.cipher.seal(JSON.stringify(payload)) } : { payload };
  }

  protected payloadOf(row: Row | undefined): AdapterPayload | undefined {
    if (!row || 'revoked' in row) return undefined;
    if (row.sealed === undefined) return row.payload;
    const text = this.deps.cipher.open(row.sealed);
    return text ? JSON.parse(text) : undefined;
  }
}
