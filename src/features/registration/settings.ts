import * as z from 'zod';

export const registrationSettings = z.object({
  registration: z
    .strictObject({
      enabled: z.boolean().default(false).describe('Lets apps register themselves, with an initial access token.'),
    })
    .prefault({}),
});
