const element = (id) => document.getElementById(id);

// Kept in memory alone, so signing out is forgetting it.
let session;

async function signIn() {
  if (!window.ethereum) throw new Error('No wallet was found. Install MetaMask, and reload.');
  const [address] = await window.ethereum.request({ method: 'eth_requestAccounts' });
  const chainId = await window.ethereum.request({ method: 'eth_chainId' });
  const { message } = await call('/challenge', { address, chainId });
  const { accessToken } = await call('/sign-in', { message, signature: await sign(message, address) });
  session = { address, accessToken };
}

async function like(note) {
  const { address } = session;
  const message = JSON.stringify({
    action: 'like',
    note,
    address,
    aud: (await call('/config')).clientId,
    exp: Math.floor(Date.now() / 1000) + 300,
    nonce: crypto.randomUUID(),
  });
  await call('/api/likes', { message, signature: await sign(message, address) });
}

async function post() {
  await call('/api/notes', { text: element('text').value });
  element('write').reset();
}

function signOut() {
  session = undefined;
}

function sign(text, address) {
  const hex = Array.from(new TextEncoder().encode(text), (byte) => byte.toString(16).padStart(2, '0')).join('');
  return window.ethereum.request({ method: 'personal_sign', params: [`0x${hex}`, address] });
}

async function call(path, body) {
  const response = await fetch(path, {
    method: body ? 'POST' : 'GET',
    headers: session ? { authorization: `Bearer ${session.accessToken}` } : {},
    body: JSON.stringify(body),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

async function render() {
  element('signed-out').hidden = Boolean(session);
  element('signed-in').hidden = !session;
  element('address').textContent = session?.address;
  const notes = session ? await call('/api/notes') : [];
  element('notes').replaceChildren(...notes.map(itemFor));
}

function itemFor({ text, likes }, index) {
  const item = document.createElement('li');
  const button = Object.assign(document.createElement('button'), {
    className: 'quiet',
    textContent: `Like (${likes})`,
  });
  button.onclick = handle(() => like(index));
  item.append(text, button);
  return item;
}

function handle(action) {
  return async (event) => {
    event.preventDefault();
    element('problem').textContent = '';
    try {
      await action();
      await render();
    } catch (error) {
      element('problem').textContent = error.message;
    }
  };
}

element('sign-in').onclick = handle(signIn);
element('write').onsubmit = handle(post);
element('sign-out').onclick = handle(signOut);
