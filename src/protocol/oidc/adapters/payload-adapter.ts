import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import { type Clock, SECOND } from '../../../lib/clock.ts';
import { digest } from '../../../lib/secrets.ts';
import type { Cipher } from '../../../platform/keys/cipher.ts';
import type { Table } from '../../../platform/store/backend.ts';
import { type Source, type Store, type Transaction, table } from '../../../platform/store/store.ts';
import { routeUnit, storeByAnswer, transactNow } from '../route-store.ts';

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
    return storeByAnswer(this.deps.store, [this.table], (transaction) => this.put(transaction, id, payload, expiresIn));
  }

  put(transaction: Transaction, id: string, payload: AdapterPayload, expiresIn: number): void {
    transaction.put(this.table, digest(id), this.rowOf(payload), this.deadline(expiresIn));
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    const payload = this.payloadOf(await this.source.get(this.table, digest(id)));
    if (payload) payload.jti = id;
    return payload;
  }

  /** oidc-provider checks `consumed` and then calls this, which is not atomic, so the losers of a race end here. */
  consume(id: string): Promise<void> {
    const { store, clock } = this.deps;
    return transactNow(store, async (transaction) => {
      const payload = this.payloadOf(await transaction.get(this.table, digest(id)));
      if (payload?.consumed && this.mayBeUsedAgain(payload)) return;
      if (!payload?.exp || payload.consumed) throw new errors.InvalidGrant('already used');
      const consumed = Math.floor(clock() / SECOND);
      this.put(transaction, id, { ...payload, consumed }, payload.exp - Date.now() / SECOND);
    });
  }

  destroy(id: string): Promise<void> {
    return storeByAnswer(this.deps.store, [this.table], (transaction) => transaction.delete(this.table, digest(id)));
  }

  /** Nothing to do: every use of a token loads its grant, and fails once that is gone. */
  async revokeByGrantId(): Promise<void> {}

  async findByUid(_uid: string): Promise<AdapterPayload | undefined> {
    return undefined;
  }

  async findByUserCode(_userCode: string): Promise<AdapterPayload | undefined> {
    return undefined;
  }

  protected get source(): Source {
    return routeUnit() ?? this.deps.store;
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
