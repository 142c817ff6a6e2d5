import * as z from 'zod';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import { wrongSetting } from '../../platform/config/load.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { type Store, table } from '../../platform/store/store.ts';
import { type Client, groupName } from './client.ts';
import { apiScopeName } from './scopes.ts';

const scope = z.strictObject({
  name: apiScopeName,
  groups: z.array(groupName).max(100).default([]).describe('Members of any of these get the scope. Empty: everyone.'),
});

export const resourceSchema = z.strictObject({
  audience: z
    .string()
    .max(500)
    .refine((uri) => URL.canParse(uri) && !/[#\s]/.test(uri), 'Give a URI such as https://api.example.com.')
    .describe("The aud of its access tokens, and the value of a request's resource parameter."),
  scopes: z.array(scope).min(1).max(100),
});

/** An API that takes our access tokens. */
export type Resource = z.output<typeof resourceSchema>;

export const listedResourceSchema = resourceSchema.extend({
  source: z.literal('settings').optional().describe('Present on an API that is declared there, and so read-only.'),
});
export type ListedResource = z.output<typeof listedResourceSchema>;

export const resourceSettings = z.object({
  resources: z.array(resourceSchema).default([]).describe('APIs kept in version control: audience and scopes.'),
});

export type ResourceSettings = z.output<typeof resourceSettings>;

const RESOURCES = table<Resource>('resources', { ordered: true });

/** The registered APIs: those in the store, and the read-only ones in the settings. */
export class Resources {
  readonly #declared = new Map<string, ListedResource>();

  constructor(
    private readonly store: Store,
    settings: Settings & ResourceSettings,
  ) {
    for (const [index, resource] of settings.resources.entries()) {
      if (this.#declared.has(resource.audience)) {
        throw wrongSetting(settings, ['resources', index, 'audience'], 'An earlier API has this audience. Keep one.');
      }
      this.#declared.set(resource.audience, { ...resource, source: 'settings' });
    }
  }

  async list(): Promise<ListedResource[]> {
    const stored = (await this.store.all(RESOURCES)).map(({ value }) => value);
    return [...this.#declared.values(), ...stored.filter(({ audience }) => !this.#declared.has(audience))];
  }

  /** The APIs that an app may ask for. */
  async of(client: Client): Promise<Resource[]> {
    const found = await Promise.all(
      client.resources.map((audience) => this.#declared.get(audience) ?? this.store.get(RESOURCES, audience)),
    );
    return found.filter((resource) => resource !== undefined);
  }

  /** Adds an API, or replaces the one with the same audience. */
  async set(input: unknown): Promise<Resource> {
    const resource = parseInput(resourceSchema, input);
    this.#checkEditable(resource.audience);
    await this.store.put(RESOURCES, resource.audience, resource);
    return resource;
  }

  async remove(audience: string): Promise<void> {
    this.#checkEditable(audience);
    if (!(await this.store.get(RESOURCES, audience))) throw new SsoError('not_found', `There is no API ${audience}.`);
    await this.store.delete(RESOURCES, audience);
  }

  #checkEditable(audience: string): void {
    if (!this.#declared.has(audience)) return;
    throw new SsoError('conflict', `The API ${audience} is declared in the settings. Change it there, and restart.`);
  }
}

/** The scopes of an API that a member of these groups may have. */
export function scopesFor(resource: Resource, groups: string[]): string[] {
  return resource.scopes
    .filter((scope) => scope.groups.length === 0 || scope.groups.some((group) => groups.includes(group)))
    .map(({ name }) => name);
}

/** The scopes of an API that an app may have for itself. A scope's groups are for people, and do not count here. */
export function serviceScopesFor({ scopes }: Resource, { serviceScopes = [] }: Client): string[] {
  return scopes.map(({ name }) => name).filter((name) => serviceScopes.includes(name));
}
