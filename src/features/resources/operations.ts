import type { Caller } from '../../admin/operations/caller.ts';
import type { ListedResource, Resource, Resources } from '../../domain/clients/resources.ts';

export interface Dependencies {
  resources: Resources;
}

export class ResourceOperations {
  constructor(
    private readonly deps: Dependencies,
    private readonly caller: Caller,
  ) {}

  list(): Promise<ListedResource[]> {
    return this.deps.resources.list();
  }

  /** Takes `resourceSchema`. Adds an API, or replaces the one with the same audience. */
  async set(input: unknown): Promise<Resource> {
    const resource = await this.deps.resources.set(input);
    await this.caller.record('resource-set', { detail: `${resource.audience}: ${describeScopes(resource)}` });
    return resource;
  }

  async remove(audience: string): Promise<void> {
    await this.deps.resources.remove(audience);
    await this.caller.record('resource-removed', { detail: audience });
  }
}

export function describeScopes({ scopes }: Resource): string {
  return scopes.map(({ name, groups }) => `${name} (${groups.join(', ') || 'everyone'})`).join(', ');
}
