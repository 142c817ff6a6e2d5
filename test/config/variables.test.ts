import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isTemplate } from '../../src/platform/config/templates.ts';
import { loadSettings } from '../../src/program/settings.ts';
import { REDIRECT_URI } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { homeWith, settingsFrom } from '../support/settings.ts';

/** `${NAME}`, which the linter would take for a mistake. */
const ref = (name) => `\${${name}}`;
const blog = (secret) => `clients:\n  - id: blog\n    name: Blog\n    secret: ${secret}\n`;
const secretOf = (yaml, environment?) => settingsFrom(yaml, environment).clients[0].secret;

describe('a variable in the settings', () => {
  it.each([
    blog(ref('S')),
    blog(`"${ref('S')}"`),
    blog(ref('S:?ask Ann')),
    blog(ref('S:-a-default-secret')),
    blog(`the-${ref('PART')}`),
    blog(ref('UNSET:-the-real-one')),
    blog(ref('QUOTED')),
    `clients: [{ id: blog, secret: ${ref('S')}, name: Blog }]`,
  ])('gives its value: %s', (yaml) => {
    expect(secretOf(yaml, { S: 'the-real-one', PART: 'real-one', QUOTED: '"the-real-one"' })).toBe('the-real-one');
  });

  it('serves every type of setting, and another variable', () => {
    const settings = settingsFrom(
      `listen: { port: ${ref('PORT')} }\nadmins: ${ref('ADMINS')}\nissuer: ${ref('URL:-')}`,
      {
        PORT: '5005',
        ADMINS: '0x01, 0x02',
        PASSWORD: 'hunter2',
        WALLET_SSO_STORE_REDIS_URL: `redis://:${ref('PASSWORD')}@127.0.0.1:9`,
      },
    );
    expect(settings).toMatchObject({
      issuer: 'http://localhost:5005',
      admins: ['0x01', '0x02'],
      store: { redisUrl: 'redis://:hunter2@127.0.0.1:9' },
    });
  });

  it('is a value, whatever it holds', () => {
    const value = `a, public: true } # ${ref('S')} $&`;
    const { clients } = settingsFrom(`clients: [{ id: blog, name: Blog, secret: ${ref('S')} }]`, { S: value });
    expect(clients).toMatchObject([{ secret: value, public: false }]);
  });

  it.each([[{}], [{ BLOG_SECRET: '' }], [{ BLOG_SECRET: '""' }]])(
    'stops the start if it is unset: %j',
    (environment) => {
      for (const secret of [ref('BLOG_SECRET'), `blog-${ref('BLOG_SECRET')}`]) {
        expect(() => secretOf(blog(secret), environment)).toThrow(/clients.0.secret .*BLOG_SECRET is not set/);
      }
    },
  );

  it('is not needed in a comment, or where the environment wins', () => {
    const yaml = `# ${ref('NOTE')}\nissuer: ${ref('URL')}`;
    expect(settingsFrom(yaml, { WALLET_SSO_ISSUER: 'https://id.example.com' }).issuer).toBe('https://id.example.com');
  });

  it('is plain text after a second $', () => {
    expect(settingsFrom(`branding: { name: $${ref('HOME')} }`, { HOME: 'x' }).branding.name).toBe(ref('HOME'));
  });

  it('is seen by the commands', async () => {
    const home = homeWith(`${blog(ref('BLOG_SECRET'))}    redirectUris: [${REDIRECT_URI}]`);
    expect((await commandsIn(home).run('clients', 'list')).stderr).toContain('BLOG_SECRET is not set');
    const { stdout } = await commandsIn(home, { env: { BLOG_SECRET: 'the-real-one' } }).run('clients', 'list');
    expect(stdout).toContain('Blog');
  });
});

describe("another tool's template", () => {
  it.each([
    '{{ blog_secret }}',
    '{{ .Values.blog.secret | quote }}',
    ref('{ secrets.BLOG }'),
    ref('env:BLOG_SECRET'),
    `blog-${ref('var.secret')}`,
    "<%= ENV['BLOG'] %>",
    '$BLOG_SECRET',
    '$(BLOG_SECRET)',
    '%BLOG_SECRET%',
    '#{BlogSecret}#',
    '__BLOG_SECRET__',
    '((blog-secret))',
    '<your secret here>',
    '<no value>',
    'op://vault/blog/secret',
    'ENC[AES256_GCM,data:abcd]',
  ])('is never a secret: %s', (template) => {
    expect(() => secretOf(blog(JSON.stringify(template)))).toThrow(/clients.0.secret .*template/);
    expect(() => secretOf(blog(ref('S')), { S: template })).toThrow('template');
  });

  it.each(['{{ blog_secret }}', '%BLOG_SECRET%'])('is named with its line where it has no quotes: %s', (template) => {
    expect(() => secretOf(blog(template))).toThrow(/line 4: .*template/);
  });

  it.each([
    { WALLET_SSO_MASTER_KEY: '"{{ vault_wallet_sso_master_key_2026 }}"' },
    { WALLET_SSO_STORE_REDIS_URL: 'redis://:$REDIS_PASSWORD@127.0.0.1:9' },
    { WALLET_SSO_ETHEREUM_CHAINS_1_RPC_URLS: 'http://127.0.0.1:9/v3/{{ key }}' },
  ])('is no key or password either: %j', (environment) => {
    expect(() => settingsFrom('', environment)).toThrow('template');
  });

  it.each(['pa$$w0rd', '$ecret123', `x7${ref('q')}Zp!2`, '%k3J9aa%', '$2b$12$abcdefgh', 'ab{{cd!efgh'])(
    'is not seen in the secret %s',
    (secret) => {
      expect(secretOf(blog(JSON.stringify(secret)))).toBe(secret);
    },
  );

  it('is not seen in generated secrets', () => {
    const bytes = fc.uint8Array({ minLength: 24, maxLength: 24 });
    const spelt = (random) => String.fromCharCode(...random.map((byte) => 33 + (byte % 94)));
    fc.assert(
      fc.property(fc.noBias(bytes), (random) => !isTemplate(spelt(random))),
      { seed: 1, numRuns: 5000 },
    );
  });
});

describe('a variable that has its quotes on', () => {
  it('is read without them', () => {
    const home = homeWith('');
    const settings = loadSettings({
      WALLET_SSO_HOME: `"${home}"`,
      WALLET_SSO_ISSUER: '"https://id.example.com"',
      WALLET_SSO_LISTEN_PORT: "'5006' ",
      WALLET_SSO_BRANDING_NAME: `"Ann's"`,
      WALLET_SSO_BRANDING_LOGO: '""',
      WALLET_SSO_ADMINS: '"0x01", "0x02"',
      WALLET_SSO_TRUST_PROXY: '"10.0.0.1,::1"',
      WALLET_SSO_CLIENTS: `'[{"id": "blog", "name": "Blog"}]'`,
      WALLET_SSO_METRICS: '"{"port": 5007}"',
      WALLET_SSO_SMTP_URL: '"smtp://127.0.0.1:9"',
      WALLET_SSO_SMTP_FROM: String.raw`"\"Acme\" <id@example.com>"`,
    });
    expect(settings).toMatchObject({
      home,
      issuer: 'https://id.example.com',
      listen: { port: 5006 },
      branding: { name: "Ann's" },
      admins: ['0x01', '0x02'],
      trustProxy: ['10.0.0.1', '::1'],
      clients: [{ id: 'blog' }],
      metrics: { port: 5007 },
      smtp: { url: 'smtp://127.0.0.1:9?name=id.example.com', from: '"Acme" <id@example.com>' },
    });
    expect(settings.branding.logo).toBeUndefined();
  });

  it('keeps the quotes that are part of it', () => {
    const from = '"Acme" <id@example.com>';
    expect(settingsFrom('smtp: { url: smtp://127.0.0.1:9 }', { WALLET_SSO_SMTP_FROM: from }).smtp.from).toBe(from);
  });

  it('still names a home that was made with the quotes in its name', () => {
    const [before, folder] = [process.cwd(), homeWith('')];
    mkdirSync(join(folder, '"data"'));
    process.chdir(folder);
    try {
      expect(loadSettings({ WALLET_SSO_HOME: '"data"' }).home).toMatch(/"data"$/);
    } finally {
      process.chdir(before);
    }
  });
});
