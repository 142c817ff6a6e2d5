import { post } from './api.ts';
import { create, element } from './dom.ts';
import { onUse } from './forms.ts';
import { showProgress } from './status.ts';

interface Offer {
  link: string;
  qr: string;
  apps: { name: string; url: string }[];
}

/** Runs `sign-in/views/phone.ejs`, and hands the code that is typed there to `submit`. */
export function offerPhone(url: string, submit: (code: string) => Promise<void>): void {
  const code = element<HTMLInputElement>('phone-code');
  for (const id of ['phone-open', 'phone-renew']) {
    onUse(element(id), 'Making a link…', async () => show(await post<Offer>(url)));
  }
  onUse(element('phone-form'), 'Checking…', () => submit(code.value));
  element('phone-back').onclick = () => show(null);
  if (history.state?.link) show(history.state);

  function show(offer: Offer | null): void {
    // A phone may reload this page while the person is in their wallet app.
    history.replaceState(offer, '');
    if (offer) fill(offer);
    code.value = '';
    element('choose').hidden = offer !== null;
    element('phone').hidden = offer === null;
    showProgress('');
    element(offer ? 'phone' : 'phone-open').focus();
  }
}

function fill({ link, qr, apps }: Offer): void {
  const opensApps = apps.length > 0 && matchMedia('(pointer: coarse)').matches;
  // In a new tab: where the app is not installed, its web site must not take this page's place.
  const buttons = apps.map(({ name, url }) =>
    Object.assign(create('a', 'button', `Open in ${name}`), { href: url, target: '_blank', rel: 'noreferrer' }),
  );
  element('phone-apps').replaceChildren(...buttons);
  element('phone-apps').hidden = !opensApps;
  element('phone-scan').hidden = opensApps;
  element<HTMLImageElement>('phone-qr').src = qr;
  element('phone-link').textContent = link;
}
