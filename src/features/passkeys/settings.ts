import * as z from 'zod';

const DAY_IN_SECONDS = 86_400;

export const passkeySettings = z.object({
  passkeys: z
    .strictObject({
      enabled: z.boolean().default(false).describe('Lets people add a passkey, and sign in with it.'),
      walletProofTtl: z
        .int()
        .min(60)
        .max(365 * DAY_IN_SECONDS)
        .default(7 * DAY_IN_SECONDS)
        .describe("Seconds until a contract or Flow account's passkey needs its wallet to sign again."),
      requireForAdmins: z.boolean().default(false).describe('The console takes a passkey as well as the wallet.'),
    })
    .refine(({ enabled, requireForAdmins }) => enabled || !requireForAdmins, {
      path: ['requireForAdmins'],
      error: 'Set passkeys.enabled too, or no admin could open the console.',
    })
    .prefault({}),
});
