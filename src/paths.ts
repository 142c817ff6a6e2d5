import { fileURLToPath } from 'node:url';

/** A path inside the package. This file is one folder deep, as source and when bundled. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../${relative}`, import.meta.url));
}
