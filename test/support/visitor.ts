const MAX_REDIRECTS = 10;

/** A browser without a screen: it keeps cookies, and follows redirects for as long as they stay at the provider. */
export class Visitor {
  cookies = new Map<string, { name: string; value: string; path: string }>();

  /** `transport` sends a request to wherever the provider really listens. */
  constructor(
    readonly issuer: string,
    readonly transport = (url, init) => fetch(url, init),
    readonly headers = {},
  ) {}

  /** One request. `url` may be a path under the issuer. */
  async request(url, { headers = {}, ...init } = {}) {
    const target = new URL(String(url).startsWith('/') ? this.issuer + url : url);
    const cookie = [...this.cookies.values()]
      .filter(({ path }) => `${target.pathname}/`.startsWith(path.replace(/\/?$/, '/')))
      .map(({ name, value }) => `${name}=${value}`)
      .join('; ');
    const response = await this.transport(target.href, {
      ...init,
      redirect: 'manual',
      headers: { accept: 'text/html', ...(cookie && { cookie }), ...this.headers, ...headers },
    });
    for (const line of response.headers.getSetCookie()) this.#keep(line);
    const text = await response.text();
    const location = response.headers.get('location');
    return {
      url: target,
      status: response.status,
      headers: response.headers,
      text,
      body: text && response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined,
      location: location ? new URL(location, target) : undefined,
    };
  }

  /** Ends at a page of the provider's, or at a redirect that leaves it, whose target is then `location`. */
  async go(url, init?) {
    let answer = await this.request(url, init);
    for (let hop = 0; answer.location?.origin === new URL(this.issuer).origin; hop++) {
      if (hop === MAX_REDIRECTS) throw new Error(`Too many redirects, at ${answer.url}`);
      answer = await this.request(answer.location);
    }
    return answer;
  }

  postJson(url, body, headers = {}) {
    return this.request(url, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', accept: '*/*', ...headers },
    });
  }

  postForm(url, fields = {}, headers = {}) {
    return this.go(url, { method: 'POST', body: new URLSearchParams(fields), headers });
  }

  /** Sends a page's first form with its hidden fields, and these. */
  submit(page, fields = {}) {
    const action = /<form[^>]* action="([^"]*)"/.exec(page.text)?.[1];
    if (!action) throw new Error(`No form in: ${page.text}`);
    const hidden = [...page.text.matchAll(/type="hidden" name="([^"]*)" value="([^"]*)"/g)].map((match) =>
      match.slice(1),
    );
    return this.postForm(new URL(action, page.url), { ...Object.fromEntries(hidden), ...fields });
  }

  #keep(line) {
    const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
    const path = /; path=([^;]*)/i.exec(line)?.[1] ?? '/';
    const hasExpired = /; expires=[^;]* 1970 /i.test(line);
    if (value === '' || hasExpired) this.cookies.delete(`${name} ${path}`);
    else this.cookies.set(`${name} ${path}`, { name, value, path });
  }
}
