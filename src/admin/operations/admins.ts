import * as z from 'zod';
import { parseInput } from '../../input.ts';
import { type Admin, Admins } from '../admins.ts';
import { AdminLinks } from '../links.ts';
import type { Bearer } from '../tokens.ts';
import type { OperationServices, RecordChange } from './context.ts';
import { isoTime, time } from './fields.ts';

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

export class AdminOperations {
  readonly #admins: Admins;

  constructor(
    private readonly services: OperationServices,
    private readonly record: RecordChange,
    private readonly bearer?: Bearer,
  ) {
    this.#admins = new Admins(services);
  }

  async list(): Promise<AdminView[]> {
    return (await this.#admins.list()).map(viewOf);
  }

  /** Takes `newAdminSchema`. */
  async add(input: unknown): Promise<AdminView> {
    const admin = await this.#admins.add(parseInput(newAdminSchema, input).address);
    await this.record('admin-added', { detail: admin.id });
    return viewOf(admin);
  }

  async remove(address: string): Promise<AdminView> {
    return viewOf(await this.#admins.remove(address, ({ id }) => this.record('admin-removed', { detail: id })));
  }

  /** A one-time link that makes an admin of the wallet that signs in through it. */
  async createLink(): Promise<z.output<typeof adminLinkSchema>> {
    const { url, expiresAt } = await new AdminLinks(this.services).create(this.bearer);
    await this.record('admin-link-created');
    return { url, expiresAt: isoTime(expiresAt) };
  }
}

function viewOf({ id, address, source, addedAt }: Admin): AdminView {
  return { id, address, source, addedAt: isoTime(addedAt) };
}
