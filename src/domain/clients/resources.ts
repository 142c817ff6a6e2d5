import * as z from 'zod';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import { type Store, table } from '../../platform/store/store.ts';
import { type Client, groupName } from './client.ts';
import { OIDC_SCOPES } from './scopes.ts';

const scope = z.strictObject({
  name: z
    .string()
    .regex(/^[\w.:/-]{1,100}$/, 'Use letters, digits and _ . : / -')
    .refine((name) => !OIDC_SCOPES.includes(name), 'This name belongs to OpenID Connect. Choose another.'),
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

const RESOURCES = table<Resource>('resources', { ordered: true });

export class Resources {
  constructor(private readonly store: Store) {}

  async list(): Promise<Resource[]> {
    return (await this.store.all(RESOURCES)).map(({ value }) => value);
  }

  /** The APIs that an app may ask for. */
  async of(client: Client): Promise<Resource[]> {
    const found = await Promise.all(client.resources.map((audience) => this.store.get(RESOURCES, audience)));
    return found.filter((resource) => resource !== undefined);
  }

  /** Adds an API, or replaces the one with the same audience. */
  async set(input: unknown): Promise<Resource> {
    const resource = parseInput(resourceSchema, input);
    await this.store.put(RESOURCES, resource.audience, resource);
    return resource;
  }

  async remove(audience: string): Promise<void> {
    if (!(await this.store.get(RESOURCES, audience))) throw new SsoError('not_found', `There is no API ${audience}.`);
    await this.store.delete(RESOURCES, audience);
  }
}

/** The scopes of an API that a member of these groups may have. */
export function scopesFor(resource: Resource, groups: string[]): string[] {
  return resource.scopes
    .filter((scope) => scope.groups.length === 0 || scope.groups.some((group) => groups.includes(group)))
    .map(({ name }) => name);
}
