import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

const require = createRequire(import.meta.url);
// From the project's root, since the benchmark bundles this file.
const CACHE = pathToFileURL('.cache/');

/** `{ abi, bytecode, runtime }` of a contract in contracts.sol. Compiling takes seconds, so the result is kept. */
export function compiled(name: string) {
  const source = readFileSync('test/support/contracts.sol', 'utf8');
  const versions = ['solc', '@openzeppelin/contracts'].map((tool) => require(`${tool}/package.json`).version);
  const file = new URL(`contracts-${createHash('sha256').update(`${versions}${source}`).digest('hex')}.json`, CACHE);
  if (!existsSync(file)) {
    // Renamed into place, because another test file may be reading it.
    const draft = new URL(randomUUID(), CACHE);
    mkdirSync(CACHE, { recursive: true });
    writeFileSync(draft, JSON.stringify(compile(source)));
    renameSync(draft, file);
  }
  const { abi, evm } = JSON.parse(readFileSync(file, 'utf8'))[name];
  return { abi, bytecode: `0x${evm.bytecode.object}`, runtime: `0x${evm.deployedBytecode.object}` };
}

function compile(content: string) {
  const input = {
    language: 'Solidity',
    sources: { 'contracts.sol': { content } },
    settings: {
      evmVersion: 'cancun',
      outputSelection: { 'contracts.sol': { '*': ['abi', 'evm.bytecode.object', 'evm.deployedBytecode.object'] } },
    },
  };
  const readImport = (path) => ({ contents: readFileSync(require.resolve(path), 'utf8') });
  const output = JSON.parse(require('solc').compile(JSON.stringify(input), { import: readImport }));
  const errors = (output.errors ?? []).filter(({ severity }) => severity === 'error');
  if (errors.length) throw new Error(errors.map((error) => error.formattedMessage).join('\n'));
  return output.contracts['contracts.sol'];
}
