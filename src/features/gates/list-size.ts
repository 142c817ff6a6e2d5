/** The body that sets a gate may be this large, which holds the longest list of addresses that a gate takes. */
export const MAX_LIST_BYTES = 32 * 1024 * 1024;
