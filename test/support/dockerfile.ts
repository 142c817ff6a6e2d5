import { execFile } from 'node:child_process';
import { chownSync, cpSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join, posix } from 'node:path';
import { promisify } from 'node:util';

const isRoot = process.getuid() === 0;

/**
 * Follows a Dockerfile without Docker. Each stage is a folder under `folder`, and RUN runs on this machine with `path`
 * as its PATH, so it must name no absolute path. An instruction that this does not know is an error.
 */
export async function followDockerfile(context, folder, path) {
  const text = readFileSync(join(context, 'Dockerfile'), 'utf8').replace(/^#.*/gm, '').replaceAll('\\\n', ' ');
  const allowed = readFileSync(join(context, '.dockerignore'), 'utf8').match(/(?<=^!).*/gm);
  let stage;
  const inStage = (name) => join(stage.root, posix.resolve(stage.workdir, name));

  function copy(words) {
    const flag = (name) => words.find((word) => word.startsWith(`--${name}=`))?.split('=')[1];
    const sources = words.filter((word) => !word.startsWith('--'));
    const target = inStage(sources.pop());
    for (const source of sources) {
      if (!flag('from') && !allowed.includes(source)) throw new Error(`.dockerignore hides ${source}`);
      const from = flag('from') ? join(folder, flag('from'), source) : join(context, source);
      const to = statSync(from).isDirectory() ? target : join(target, basename(source));
      cpSync(from, to, { recursive: true, verbatimSymlinks: true });
      if (flag('chown') && isRoot) chownSync(to, ...flag('chown').split(':').map(Number));
    }
  }

  for (const line of text.split('\n').filter(Boolean)) {
    const [instruction, ...words] = line.trim().split(/\s+/);
    const rest = words.join(' ');
    if (instruction === 'FROM') {
      stage = { base: words[0], root: join(folder, words[2] ?? 'image'), workdir: '/', env: { PATH: path } };
    } else if (instruction === 'WORKDIR') {
      stage.workdir = rest;
      mkdirSync(inStage('.'), { recursive: true });
    } else if (instruction === 'COPY') {
      copy(words);
    } else if (instruction === 'RUN') {
      await promisify(execFile)('/bin/sh', ['-c', rest], { cwd: inStage('.'), env: { ...process.env, ...stage.env } });
    } else if (instruction === 'ENV') {
      for (const [name, value] of words.map((word) => word.split(/=(.*)/))) {
        stage.env[name] = (value.startsWith('/') ? stage.root + value : value).replace('$PATH', stage.env.PATH);
      }
    } else if (['HEALTHCHECK', 'ENTRYPOINT', 'CMD'].includes(instruction)) {
      stage[instruction.toLowerCase()] = JSON.parse(rest.slice(rest.indexOf('[')));
    } else if (['USER', 'VOLUME', 'EXPOSE'].includes(instruction)) {
      stage[instruction.toLowerCase()] = rest;
    } else {
      throw new Error(`Unknown instruction: ${line}`);
    }
  }
  return stage;
}
