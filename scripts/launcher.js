#!/usr/bin/env node
// Becomes dist/main.js. `server-builds.js` says why there are two builds of the program.
import Module from 'node:module';
import { join } from 'node:path';

// From Node 22.8, and only where the folder can be written. The cache is code, so it stays with ours, and not in the
// temporary folder that Node would share with other users.
Module.enableCompileCache?.(join(import.meta.dirname, '../.cache/compiled'));

if (process.features.require_module) Module.createRequire(import.meta.url)('./program.cjs');
else await import('./program.js');
