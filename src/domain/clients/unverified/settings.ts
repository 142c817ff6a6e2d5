import * as z from 'zod';
import { groupName } from '../client.ts';

/** In one account's consents, and in one browser's session. */
export const MAX_PER_PERSON = 50;

export const unverifiedClientSettings = z.object({
  unverifiedClients: z
    .strictObject({
      metadataDocuments: z.boolean().default(false).describe('Takes the URL of a metadata document as a client_id.'),
      openRegistration: z.boolean().default(false).describe('Lets anyone register an app, with no token.'),
      resources: z
        .array(z.string().min(1).max(500))
        .max(100)
        .default([])
        .describe('The audiences of the only APIs that such apps may ask for.'),
      allowedGroups: z
        .array(groupName)
        .max(100)
        .default([])
        .describe('Only members of one of these groups may sign in to them. Empty: everyone.'),
      max: z.int().min(1).max(10_000).default(1000).describe('How many such apps are kept at once.'),
      unusedDays: z.int().min(1).max(365).default(30).describe('One that gets no token for this long is removed.'),
    })
    .refine((given) => given.resources.length > 0 || !(given.metadataDocuments || given.openRegistration), {
      path: ['resources'],
      error: 'Name the APIs that unverified apps may ask for. They can do nothing else.',
    })
    .prefault({}),
});

export type UnverifiedClientSettings = z.output<typeof unverifiedClientSettings>;

export function takesUnverifiedClients({ unverifiedClients }: UnverifiedClientSettings): boolean {
  return unverifiedClients.metadataDocuments || unverifiedClients.openRegistration;
}
