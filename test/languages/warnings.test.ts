import { describe, expect, it } from 'vitest';
import german from '../../src/languages/de.json' with { type: 'json' };
import korean from '../../src/languages/ko.json' with { type: 'json' };
import { startOpenProvider } from '../support/unverified.ts';

/** Each opens, in the visitor's browser, a link that a stranger made with these `ui_locales`. */
const LINKS = {
  async handOff(provider, visitor, ui_locales) {
    const stranger = await (await provider.addApp()).begin({ ui_locales });
    return visitor.go((await stranger.call('hand-off', {})).body.link);
  },
  async unverifiedApp(provider, visitor, ui_locales) {
    return (await (await provider.newApp()).begin({ ui_locales }, visitor)).page;
  },
  async device(provider, visitor, ui_locales) {
    const app = await provider.addApp({ deviceFlow: true });
    const { user_code } = (await app.post('/device/authorize', { scope: 'openid', ui_locales })).body;
    const confirmation = await visitor.submit(await visitor.go('/device'), { user_code });
    expect(confirmation.text).toContain(german['device.warning']);
    return visitor.submit(confirmation, { confirm: 'yes' });
  },
};

describe.each([
  ['handOff', ['handOff.warning', 'handOff.warningWhy', 'handOff.secret']],
  ['unverifiedApp', ['unverified.warning', 'unverified.advice']],
  ['device', ['signIn.deviceWarning']],
])('the warning on the page for %s', (link, keys) => {
  async function open(uiLocales) {
    const provider = await startOpenProvider();
    return (await LINKS[link](provider, provider.visitor({ 'accept-language': 'de' }), uiLocales)).text;
  }

  it("is in the browser's language too, whichever the link's maker chose", async () => {
    const text = await open('ko');
    expect(text).toContain('<html lang="ko"');
    expect(text).toContain('<p class="message warning" lang="de" dir="ltr">');
    for (const key of keys) {
      expect(text).toContain(korean[key]);
      expect(text).toContain(german[key]);
    }
  });

  it('stands once where the two are the same', async () => {
    const text = await open('de');
    for (const key of keys) expect(text.split(german[key])).toHaveLength(2);
  });
});
