import * as z from 'zod';

export const displayName = z
  .string()
  .trim()
  .min(1, 'Give a name.')
  .max(100)
  .regex(/^[^\p{Cc}\u202a-\u202e\u2066-\u2069]*$/u, 'Remove the control characters.');
