#!/usr/bin/env node
// Becomes dist/main.js. `server-builds.js` says why there are two builds of the program.
import { createRequire } from 'node:module';

if (process.features.require_module) createRequire(import.meta.url)('./program.cjs');
else await import('./program.js');
