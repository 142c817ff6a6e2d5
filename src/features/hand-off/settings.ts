import * as z from 'zod';

export const handOffSettings = z.object({
  handOff: z
    .strictObject({ enabled: z.boolean().default(true).describe('Lets people sign with a wallet app on their phone.') })
    .prefault({}),
});
