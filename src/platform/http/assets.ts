import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { gzipSync } from 'node:zlib';
import type Router from '@koa/router';
import { packagePath } from '../../lib/paths.ts';
import { digest } from '../../lib/secrets.ts';
import { colorSheetNamed } from './color-sheet.ts';

const HASH_LENGTH = 8;

/** Written by scripts/build.js. */
interface Manifest {
  /** An entry's plain name, such as `sign-in.js`, to the name that has its hash. */
  entries: Record<string, string>;
  files: string[];
}

/** Scripts, styles and images. Each name holds a hash of the content, so browsers keep them for good. */
export class Assets {
  readonly #manifest: Manifest = JSON.parse(readFileSync(packagePath('dist/assets/manifest.json'), 'utf8'));
  readonly #added = new Map<string, Buffer>();
  readonly #read = new Map<string, Buffer>();

  /** `make` gives an asset that is made when it is first asked for, here or in a page that another instance sent. */
  constructor(private readonly make: (name: string) => Buffer | undefined) {}

  /** Serves something made from the settings. */
  add(name: string, content: Buffer): void {
    const file = `${digest(content.toString('base64')).slice(0, HASH_LENGTH)}-${name}`;
    this.#manifest.entries[name] = file;
    this.#added.set(file, content);
    if (name.endsWith('.js')) this.#read.set(`${file}.gz`, gzipSync(content));
  }

  path(name: string): string {
    const file = this.#fileOf(name);
    if (!file) throw new Error(`No asset is named ${name}`);
    return `/assets/${file}`;
  }

  routes(router: Router): void {
    router.get('/assets/:file', (ctx) => {
      const { file = '' } = ctx.params;
      this.#fileOf(file.slice(HASH_LENGTH + 1));
      const added = this.#added.get(file) ?? colorSheetNamed(file);
      if (!added && !this.#manifest.files.includes(file)) return;
      const gzip = (!added || this.#read.has(`${file}.gz`)) && ctx.acceptsEncodings('gzip', 'identity') === 'gzip';
      ctx.set({ 'cache-control': 'public, max-age=31536000, immutable', vary: 'accept-encoding' });
      if (gzip) ctx.set('content-encoding', 'gzip');
      ctx.type = extname(file);
      ctx.body = gzip ? this.#built(`${file}.gz`) : (added ?? this.#built(file));
    });
  }

  #fileOf(name: string): string | undefined {
    const made = this.#manifest.entries[name] ? undefined : this.make(name);
    if (made) this.add(name, made);
    return this.#manifest.entries[name];
  }

  #built(file: string): Buffer {
    const content = this.#read.get(file) ?? readFileSync(packagePath(`dist/assets/${file}`));
    this.#read.set(file, content);
    return content;
  }
}
