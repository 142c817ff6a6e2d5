import type { Resource } from '../../clients/resources.ts';
import type { OperationServices, RecordChange } from './context.ts';

export class ResourceOperations {
  constructor(
    private readonly services: OperationServices,
    private readonly record: RecordChange,
  ) {}

  list(): Promise<Resource[]> {
    return this.services.resources.list();
  }

  /** Takes `resourceSchema`. Adds an API, or replaces the one with the same audience. */
  async set(input: unknown): Promise<Resource> {
    const resource = await this.services.resources.set(input);
    await this.record('resource-set', { detail: `${resource.audience}: ${describeScopes(resource)}` });
    return resource;
  }

  async remove(audience: string): Promise<void> {
    await this.services.resources.remove(audience);
    await this.record('resource-removed', { detail: audience });
  }
}

export function describeScopes({ scopes }: Resource): string {
  return scopes.map(({ name, groups }) => `${name} (${groups.join(', ') || 'everyone'})`).join(', ');
}
