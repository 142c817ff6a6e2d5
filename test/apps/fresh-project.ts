import { appendFileSync, mkdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { installed, program, startProgram } from '../support/programs.ts';
import { run } from './commands.ts';
import type { Launch, WholeApp } from './whole-app.ts';

/** Adds each printed text to the end of its file, and runs the last one in a shell. */
async function follow({ cwd, printed }: Launch, files: string[], env) {
  if (printed.length !== files.length + 1) throw new Error(`${printed.length} texts for ${files.length} files`);
  for (const [index, file] of files.entries()) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    appendFileSync(join(cwd, file), printed[index]);
  }
  await run('sh', ['-ec', printed.at(-1)], { cwd, env });
}

/** The front page that the presets for frameworks print. */
export const frontPage: Omit<WholeApp, 'preset' | 'launch'> = {
  group: 'staff',
  signsOutOfProvider: true,

  async beginSignIn(page, origin) {
    await page.goto(origin);
    await page.getByRole('button', { name: 'Sign in' }).click();
  },

  async finishSignIn(page, origin) {
    await page.waitForURL(`${origin}/`);
    const home = async () => (await page.request.get(origin, { failOnStatusCode: true })).text();
    return {
      user: async () => /<b>(.+)<\/b>/.exec(await home())?.[1],
      isInGroup: async () => (await home()).includes('<li>staff</li>'),
      async signOut() {
        await page.getByRole('button', { name: 'Sign out' }).click();
        await page.waitForURL('**/logout?*');
        await page.getByRole('button', { name: 'Sign out' }).click();
        await page.waitForURL(`${origin}/`);
      },
    };
  },
};

function freshDjango(preset: WholeApp['preset'], modules: string[]): WholeApp {
  const files = ['fresh/settings.py', 'fresh/settings.py', 'fresh/urls.py', ...modules, 'templates/wallet.html'];
  return {
    ...frontPage,
    preset,
    async launch(launch) {
      const { cwd, port } = launch;
      // With no index, the printed pip command can only find that the package is there.
      const env = { PATH: installed('django/bin') + delimiter + process.env.PATH, PIP_NO_INDEX: '1', no_proxy: '*' };
      await run('django-admin', ['startproject', 'fresh', '.'], { cwd, env });
      await follow(launch, files, env);
      return startProgram('python', ['manage.py', 'runserver', '--noreload', String(port)], { cwd, env, ready: port });
    },
  };
}

export const mozillaDjangoOidc = freshDjango('mozilla-django-oidc', ['wallet_sso/models.py', 'wallet_sso/auth.py']);

export const djangoAllauth = freshDjango('django-allauth', ['wallet_sso/adapter.py']);

export const omniauth: WholeApp = {
  ...frontPage,
  preset: 'omniauth',
  async launch(launch) {
    const { cwd, port } = launch;
    // With nothing at the mirror, the printed bundle command can only find that the gems are there. Spring would outlive the test.
    const env = { BUNDLE_MIRROR__ALL: 'http://127.0.0.1:1', DISABLE_SPRING: '1', no_proxy: '*' };
    await run(program('rails'), ['new', '.', '--skip-javascript', '--skip-bundle', '--skip-git'], { cwd, env });
    const files = [
      'config/initializers/omniauth.rb',
      'Gemfile',
      'config/routes.rb',
      'app/controllers/wallet_sessions_controller.rb',
      'app/views/wallet_sessions/show.html.erb',
    ];
    await follow(launch, files, env);
    return startProgram('bin/rails', ['server', '--binding=127.0.0.1', `--port=${port}`], { cwd, env, ready: port });
  },
};
