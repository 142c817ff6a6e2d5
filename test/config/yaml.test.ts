import { describe, expect, it } from 'vitest';
import { parseYaml } from '../../src/platform/config/yaml.ts';
import { settingsFrom } from '../support/settings.ts';

describe('anchors', () => {
  it("let an app take another's options, under its own", () => {
    const { clients } = settingsFrom(`
x-short: &short { accessTokenTtl: 300, idTokenTtl: 300 }
clients:
  - &defaults { id: blog, name: Blog, silentSignIn: true, idTokenTtl: 900 }
  - id: wiki
    <<: *defaults
    name: Wiki
  - { <<: [*short, *defaults], id: shop }
`);
    expect(clients).toMatchObject([
      { id: 'blog' },
      { id: 'wiki', name: 'Wiki', silentSignIn: true },
      { id: 'shop', silentSignIn: true, accessTokenTtl: 300, idTokenTtl: 300 },
    ]);
  });

  it('serve hundreds of apps', () => {
    const apps = Array.from({ length: 300 }, (_, index) => `- { <<: *app, id: app${index} }`);
    expect(settingsFrom(`x-app: &app { name: App }\nclients:\n${apps.join('\n')}`).clients).toHaveLength(300);
  });

  it.each([
    ['\nclients:\n- <<: *absent', /line 3: no & above it/],
    ['clients: &all [*all]', /line 1: .*inside the block/],
    ['x-a: &a text\nlisten: { <<: *a }', 'Check each * and <<'],
    ['defaults: &defaults { name: App }', 'needs x- before its name'],
  ])('that are wrong are explained: %s', (yaml, message) => {
    expect(() => settingsFrom(yaml)).toThrow(message);
  });
});

describe('text from a web page', () => {
  const yaml = `# A comment
listen: { host: 127.0.0.1, port: 5003 } # Another
admins: [ "0x01", 0x02 ]
branding:
  name: Acme # The name
clients:
  - &first
    id: blog
    redirectUris:
      - https://blog.example.com/cb
  - id: wiki
    <<: *first
`;

  it.each(['\u00a0', '\u202f', '\u2003', '\u3000'])('is read with %j for every space', (space) => {
    expect(parseYaml(yaml.replaceAll(' ', space), 'file')).toEqual(parseYaml(yaml, 'file'));
  });

  it('is read with no-break and plain spaces by turns', () => {
    for (const pair of ['\u00a0 ', ' \u00a0']) {
      expect(parseYaml(yaml.replaceAll('  ', pair), 'file')).toEqual(parseYaml(yaml, 'file'));
    }
  });

  it.each(['Acme\u00a0Inc', '"Acme\u00a0:\u00a0ID,\u00a0# 1"'])('keeps the no-break spaces in the value %s', (name) => {
    expect(settingsFrom(`branding:\n  name: ${name}`).branding.name).toBe(name.replaceAll('"', ''));
  });

  it('is read in Windows-1252', () => {
    expect(settingsFrom(Buffer.from('branding:\r\n\xa0\xa0name:\xa0Zo\xeb\x92s', 'latin1')).branding.name).toBe(
      'Zoë’s',
    );
  });

  it.each([
    ['admins: []\n\u200bissuer: https://a', /line 2: .*invisible character \(U\+200B\)/],
    ['```yaml\nissuer: https://a\n```', /line 1: .*Markdown fence/],
    ['issuer: “https://id.example.com”', /issuer .*curly quotes/],
  ])('that cannot be read is explained: %s', (text, message) => {
    expect(() => settingsFrom(text)).toThrow(message);
  });
});
