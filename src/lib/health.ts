/** What another server answered when it was asked how it is. */
export interface Health {
  name: string;
  ok: boolean;
  /** What was seen and, where it is not ok, what to fix. Never holds a secret, such as an RPC URL's path. */
  detail: string;
}
