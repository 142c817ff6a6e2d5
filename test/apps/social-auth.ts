import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installed, startProgram } from '../support/programs.ts';
import { run } from './commands.ts';
import { frontPage } from './fresh-project.ts';
import type { WholeApp } from './whole-app.ts';

export const socialAuth: WholeApp = {
  ...frontPage,
  preset: 'social-auth',

  async launch({ cwd, port, printed: [settings, urls, template, commands] }) {
    // With no index, the printed pip command can only find that the package is there.
    const env = { PATH: installed('social-auth/bin') + delimiter + process.env.PATH, PIP_NO_INDEX: '1', no_proxy: '*' };
    await run('django-admin', ['startproject', 'fresh', '.'], { cwd, env });
    appendFileSync(join(cwd, 'fresh/settings.py'), settings);
    appendFileSync(join(cwd, 'fresh/urls.py'), urls);
    mkdirSync(join(cwd, 'templates'));
    writeFileSync(join(cwd, 'templates/wallet.html'), template);
    await run('sh', ['-ec', commands], { cwd, env });
    return startProgram('python', ['manage.py', 'runserver', '--noreload', String(port)], { cwd, env, ready: port });
  },
};
