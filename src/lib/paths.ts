import { fileURLToPath } from 'node:url';

/** As source this file is two folders deep, and when bundled one. */
const ROOT = new URL(import.meta.url.endsWith('.ts') ? '../../' : '../', import.meta.url);

/** A path inside the package. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(relative, ROOT));
}
