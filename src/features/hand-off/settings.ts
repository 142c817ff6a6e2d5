import { z } from 'zod';

export const handOffSettings = z.object({
  handOff: z
    .strictObject({ enabled: z.boolean().default(true).describe('Offers to sign in a wallet app on a phone.') })
    .prefault({}),
});
