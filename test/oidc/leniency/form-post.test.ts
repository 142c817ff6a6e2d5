import { UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startProvider } from '../../support/provider.ts';

let provider;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.close());

const HOME = 'https://app.example.com';
const CALLBACK = `${HOME}/callback`;

describe('a request object', () => {
  const objectOf = (claims) => new UnsecuredJWT(claims).encode();

  it('that asks for form_post has its refusal posted, and nothing else of it is read', async () => {
    const app = await provider.addApp({ redirectUris: [CALLBACK, `${HOME}/other`] });
    const request = objectOf({ response_mode: 'form_post', redirect_uri: `${HOME}/other`, state: 'inside' });
    const { page } = await app.begin({ request, state: 'outside' });
    expect(page.location).toBeUndefined();
    expect(page.text).toContain(`action="${CALLBACK}"`);
    expect(page.text).toContain('name="error" value="request_not_supported"');
    expect(page.text).toContain('name="state" value="outside"');
  });

  it.each([
    { request: objectOf({ response_mode: 'form_post' }), response_mode: 'query' },
    { request: objectOf({ response_mode: ['form_post'] }) },
    { request: 'a.b.c' },
  ])('is otherwise refused in the query: %#', async (params) => {
    const { page } = await (await provider.addApp()).begin(params);
    expect(page.location.searchParams.get('error')).toBe('request_not_supported');
  });
});

describe('who may frame an answer', () => {
  const SILENT = { prompt: 'none', response_mode: 'form_post' };
  const framingOf = ({ page: { headers } }) => [
    /frame-ancestors ([^;]*)/.exec(headers.get('content-security-policy'))[1],
    headers.get('x-frame-options'),
  ];

  it('is the app, for prompt=none by form_post, and nobody for any other page', async () => {
    const app = await provider.addApp({ redirectUris: [CALLBACK], origins: ['https://www.example.com'] });
    expect(framingOf(await app.begin(SILENT))).toEqual([`${HOME} https://www.example.com`, null]);
    for (const params of [
      { response_mode: 'form_post' },
      { response_mode: 'form_post', request: 'a.b.c' },
      { ...SILENT, redirect_uri: 'https://other.example/' },
    ]) {
      expect(framingOf(await app.begin(params))).toEqual(["'none'", 'DENY']);
    }
  });

  it('cannot be made to rewrite the policy by an odd host', async () => {
    const app = await provider.addApp({ redirectUris: ['https://a;sandbox,b.example/cb'] });
    expect(framingOf(await app.begin(SILENT))).toEqual(["'none'", 'DENY']);
  });
});
