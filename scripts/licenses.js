import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The licences of the packages that these esbuild results hold code of, and that of the icons. */
export function licensesOf(builds) {
  const inputs = builds.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = inputs.flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  const notices = [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`;
  });
  const icons = readFileSync('src/browser/icons/web3icons/LICENSE', 'utf8');
  notices.push(`The icons of wallets and networks, from @web3icons/core 4.0.56 (MIT)\n\n${icons}`);
  return notices.join(`\n${'-'.repeat(80)}\n`);
}
