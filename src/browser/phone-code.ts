import { isPhone } from './device.ts';
import { element } from './dom.ts';
import { onUse } from './forms.ts';
import { t } from './messages.ts';
import { showProblem } from './status.ts';
import { Failure } from './wallet.ts';

const CODE = /^\s*\d{3}\s?\d{3}\s*$/;

/** Runs the form of `sign-in/views/phone.ejs`. A code that is pasted is sent at once, and one that is typed on Enter. */
export function takeCode(submit: (code: string) => Promise<void>): void {
  const form = element<HTMLFormElement>('phone-form');
  const field = element<HTMLInputElement>('phone-code');
  const send = () => form.dispatchEvent(new Event('submit', { cancelable: true }));
  const refuse = (message: string) => {
    showProblem(new Failure('no_code', message));
    field.focus();
  };

  onUse(form, t('checkingCode'), () => submit(field.value));
  field.addEventListener('input', (event) => {
    if ((event as InputEvent).inputType === 'insertFromPaste' && CODE.test(field.value)) send();
  });

  const paste = element('phone-paste');
  paste.hidden = !isPhone() || !navigator.clipboard?.readText;
  element('phone-submit').classList.toggle('primary', paste.hidden);
  paste.onclick = async () => {
    const text = await navigator.clipboard.readText().catch(() => undefined);
    if (text === undefined) return refuse(t('notPasted'));
    // The clipboard may hold anything, a recovery phrase included. Only a code leaves it.
    if (!CODE.test(text)) return refuse(t('nothingCopied'));
    field.value = text.trim();
    send();
  };
}
