import { create, element } from '../dom.ts';

interface Check {
  name: string;
  ok: boolean;
  detail: string;
}

const all = <T extends HTMLElement>(selector: string) => document.querySelectorAll<T>(selector);

function showLocalTimes(): void {
  const format = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
  for (const time of all<HTMLTimeElement>('time')) {
    time.title = time.dateTime;
    time.textContent = format.format(new Date(time.dateTime));
  }
}

function offerCopy(button: HTMLElement): void {
  const [label, text] = [button.firstChild, button.previousElementSibling];
  if (!label || !text) return;
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(text.textContent ?? '');
      label.textContent = 'Copied';
      setTimeout(() => Object.assign(label, { textContent: 'Copy' }), 1500);
    } catch {
      getSelection()?.selectAllChildren(text);
    }
  };
}

function askFirst(form: HTMLFormElement): void {
  const dialog = element<HTMLDialogElement>('confirmation');
  form.onsubmit = (event) => {
    event.preventDefault();
    element('confirmation-text').textContent = form.dataset.confirm ?? '';
    element('confirmation-yes').textContent = event.submitter?.firstChild?.textContent ?? 'Yes';
    dialog.returnValue = '';
    dialog.onclose = () => dialog.returnValue === 'yes' && form.submit();
    dialog.showModal();
  };
}

/** A second click would make a second app or secret, and hide the first. */
function sendOnce(form: HTMLFormElement): void {
  let sentAt = 0;
  form.onsubmit = (event) => {
    if (Date.now() - sentAt < 2000) event.preventDefault();
    else sentAt = Date.now();
  };
}

async function showHealth(placeholder: HTMLElement): Promise<void> {
  try {
    const { checks }: { checks: Check[] } = await (await fetch(placeholder.dataset.health ?? '')).json();
    placeholder.replaceWith(...checks.map(rowFor));
  } catch {
    placeholder.textContent = 'This could not be checked. Reload the page.';
  }
}

function rowFor({ name, ok, detail }: Check): HTMLElement {
  const badge = create('span', ok ? 'badge good' : 'badge bad', ok ? 'Answers' : 'Failing');
  return create('li', '', create('div', 'row apart', create('h3', '', name), badge), create('p', 'small', detail));
}

function fillFromFile(input: HTMLInputElement): void {
  // Unlike `file.text()`, this heeds a byte-order mark, and so reads UTF-16.
  const reader = new FileReader();
  reader.onload = () => {
    element<HTMLTextAreaElement>(input.dataset.fills ?? '').value = String(reader.result);
  };
  input.onchange = () => {
    const [file] = input.files ?? [];
    if (file) reader.readAsText(file);
  };
}

/** Enter would otherwise press the form's first button, which saves. */
function pressOnEnter(button: HTMLElement): void {
  element(button.dataset.enterIn ?? '').onkeydown = (event) => {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    button.click();
  };
}

showLocalTimes();
all('[data-copy]').forEach(offerCopy);
all<HTMLFormElement>('form[data-confirm]').forEach(askFirst);
all<HTMLFormElement>('form[method="post"]:not([data-confirm])').forEach(sendOnce);
all('[data-health]').forEach(showHealth);
all<HTMLInputElement>('[data-fills]').forEach(fillFromFile);
all('[data-enter-in]').forEach(pressOnEnter);
