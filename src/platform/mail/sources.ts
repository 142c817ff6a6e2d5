import type { Settings } from '../config/schema.ts';

/** Whether anyone can come by a verified email here: by a code in the mail, or from Dapper. */
export function canVerifyEmail({ smtp, flow }: Settings): boolean {
  return smtp !== undefined || flow.dapper?.privateKeyFile !== undefined;
}
