import * as z from 'zod';
import type { Admin, Admins } from '../../admin/access/admins.ts';
import type { AdminLinks } from '../../admin/access/links.ts';
import type { AdminTokens } from '../../admin/access/tokens.ts';
import type { Caller } from '../../admin/operations/caller.ts';
import { isoTime, time } from '../../admin/operations/fields.ts';
import { parseInput } from '../../lib/input.ts';
import { TokenOperations } from './token-operations.ts';

export const newAdminSchema = z.strictObject({
  address: z.string().max(320).describe('An address, or the CAIP-10 id of a smart account.'),
});

export const adminSchema = z.object({
  id: z.string(),
  address: z.string(),
  source: z.enum(['settings', 'link', 'admin']).describe('Admins from the settings are read-only.'),
  addedAt: time.optional(),
});
export type AdminView = z.output<typeof adminSchema>;

export const adminLinkSchema = z.object({ url: z.string(), expiresAt: time });

export interface Dependencies {
  adminLinks: AdminLinks;
  admins: Admins;
  adminTokens: AdminTokens;
}

export class AdminOperations {
  readonly tokens: TokenOperations;

  constructor(
    private readonly deps: Dependencies,
    private readonly caller: Caller,
  ) {
    this.tokens = new TokenOperations(deps, caller);
  }

  async list(): Promise<AdminView[]> {
    return (await this.deps.admins.list()).map(viewOf);
  }

  /** Takes `newAdminSchema`. */
  async add(input: unknown): Promise<AdminView> {
    const admin = await this.deps.admins.add(parseInput(newAdminSchema, input).address);
    await this.caller.record('admin-added', { detail: admin.id });
    return viewOf(admin);
  }

  async remove(address: string): Promise<AdminView> {
    return viewOf(
      await this.deps.admins.remove(address, ({ id }) => this.caller.record('admin-removed', { detail: id })),
    );
  }

  /** A one-time link that makes an admin of the wallet that signs in through it. */
  async createLink(): Promise<z.output<typeof adminLinkSchema>> {
    const { url, expiresAt } = await this.deps.adminLinks.create(this.caller.bearer);
    await this.caller.record('admin-link-created');
    return { url, expiresAt: isoTime(expiresAt) };
  }
}

function viewOf({ id, address, source, addedAt }: Admin): AdminView {
  return { id, address, source, addedAt: isoTime(addedAt) };
}
