import type { Wallet } from '../../domain/wallets/verifier.ts';
import type { Clock } from '../../lib/clock.ts';
import { HOUR } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Store } from '../../platform/store/store.ts';
import { type Reader, table } from '../../platform/store/store.ts';
import type { Admin, Admins } from './admins.ts';
import type { AdminTokens, Bearer } from './tokens.ts';

const LINK_LIFE = HOUR;

export interface AdminLink {
  /** A secret: show it to whoever asked, and never log it. */
  url: string;
  expiresAt: number;
}

interface Row {
  /** On a link that a start printed: the vacancy that it may fill. */
  vacancy?: string;
  /** The key of the API token that asked for it. */
  madeWith?: string;
}

/** By the digest of the link's token. */
const LINKS = table<Row>('admin-links');

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  admins: Admins;
  adminTokens: AdminTokens;
}

/** One-time links, each of which makes an admin of the first wallet to sign in through it. */
export class AdminLinks {
  constructor(private readonly deps: Dependencies) {}

  /** A link that a token asked for ends with that token. */
  create(bearer?: Bearer): Promise<AdminLink> {
    return this.#create({ madeWith: bearer?.key });
  }

  /** The link for a server to print as it starts, if there is no admin. All such links end when there is one. */
  async createFirst(): Promise<AdminLink | undefined> {
    const vacancy = await this.deps.admins.vacancy();
    return vacancy ? this.#create({ vacancy }) : undefined;
  }

  /** Fails unless the link would work now. It does not use the link up. */
  async check(token: string, reader: Reader = this.deps.store): Promise<void> {
    const link = await reader.get(LINKS, digest(token));
    if (link && (await this.#stands(link, reader))) return;
    const advice = 'Run `wallet-sso admin link` on the server for a new one.';
    throw new SsoError('link_expired', `This link has been used, or has expired. ${advice}`);
  }

  /** `wallet` has just signed. */
  redeem(token: string, wallet: Wallet, throwaway?: boolean): Promise<Admin> {
    return this.deps.store.transact(async (transaction) => {
      await this.check(token, transaction);
      transaction.delete(LINKS, digest(token));
      return this.deps.admins.appoint(transaction, wallet, 'link', throwaway);
    });
  }

  async #stands({ vacancy, madeWith }: Row, reader: Reader): Promise<boolean> {
    if (vacancy) return vacancy === (await this.deps.admins.vacancy(reader));
    return !madeWith || (await this.deps.adminTokens.findGood(madeWith)) !== undefined;
  }

  async #create(row: Row): Promise<AdminLink> {
    const token = randomToken();
    const expiresAt = this.deps.clock() + LINK_LIFE;
    await this.deps.store.put(LINKS, digest(token), row, expiresAt);
    // Browsers keep a fragment to themselves, so the token stays out of a proxy's log.
    return { url: `${this.deps.settings.issuer}/admin/welcome#${token}`, expiresAt };
  }
}
