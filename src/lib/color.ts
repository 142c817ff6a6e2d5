import * as z from 'zod';

export const hexColor = z.string().regex(/^#[\da-f]{6}$/i, 'Give a colour such as "#4f46e5".');
