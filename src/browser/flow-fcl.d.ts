/** The part of FCL that we use. Its package names a file of types, but does not ship it. */
declare module '@onflow/fcl' {
  export interface Service {
    type?: string;
    method: string;
    endpoint: string;
    uid?: string;
    provider?: { name?: string; icon?: string };
    data?: Record<string, unknown>;
  }

  export interface User {
    loggedIn: boolean | null;
    services: Service[];
  }

  export function config(values: Record<string, unknown>): unknown;
  export function authenticate(options: { service: Service }): Promise<User>;
  export function unauthenticate(): void;
  export const currentUser: {
    /** Resolves to the signatures or, where the wallet gave none, to the error. */
    signUserMessage(hex: string): Promise<unknown>;
  };
}
