import { createHash, createPrivateKey, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import { accountPage } from './account-page.ts';
import { startProvider } from './provider.ts';

const PRESENT = 0x01;
const VERIFIED = 0x04;
const HAS_CREDENTIAL = 0x40;

const sha256 = (data) => createHash('sha256').update(data).digest();
const bytes = (base64url) => Buffer.from(base64url, 'base64url');
const base64url = (data) => Buffer.from(data).toString('base64url');
const newKey = () => generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ format: 'jwk' });

/** Passkeys need a host name. */
export function startPasskeyProvider({ passkeys = {}, ...settings } = {}) {
  return startProvider((port) => ({
    issuer: `http://localhost:${port}`,
    rateLimit: { enabled: false },
    passkeys: { enabled: true, ...passkeys },
    ...settings,
  }));
}

/** An authenticator with one P-256 key, and the browser at `origin` around it. `twist` makes an answer wrong. */
export function softwarePasskey(origin, options = {}) {
  const { counts = false, id = base64url(randomBytes(16)), key = newKey() } = options;
  const privateKey = createPrivateKey({ key, format: 'jwk' });
  const { x, y } = key;
  const coseKey = isoCBOR.encode(
    new Map([
      [1, 2],
      [3, -7],
      [-1, 1],
      [-2, bytes(x)],
      [-3, bytes(y)],
    ]),
  );
  let { userHandle } = options;
  let signatures = 0;

  function parts(type, challenge, rpId, twist, moreFlags = 0) {
    const counter = Buffer.alloc(4);
    counter.writeUInt32BE(twist.counter ?? (counts ? ++signatures : 0));
    const flags = PRESENT | (twist.unverified ? 0 : VERIFIED) | moreFlags;
    return {
      clientData: JSON.stringify({ type, challenge, origin, crossOrigin: false, ...twist.clientData }),
      authData: Buffer.concat([sha256(twist.rpId ?? rpId), Buffer.of(flags), counter]),
    };
  }

  return {
    id,
    /** The options that make this authenticator again. */
    saved: () => ({ id, key, userHandle }),
    create({ challenge, rp, user }, twist = {}) {
      userHandle = user.id;
      const { clientData, authData } = parts('webauthn.create', challenge, rp.id, twist, HAS_CREDENTIAL);
      const whole = Buffer.concat([authData, Buffer.alloc(16), Buffer.of(0, bytes(id).length), bytes(id), coseKey]);
      const attestation = new Map([
        ['fmt', twist.format ?? 'none'],
        ['attStmt', new Map(twist.statement)],
        ['authData', whole],
      ]);
      const attestationObject = base64url(isoCBOR.encode(attestation));
      return { id, response: { clientDataJSON: base64url(clientData), attestationObject, transports: ['internal'] } };
    },
    get({ challenge, rpId }, twist = {}) {
      const { clientData, authData } = parts('webauthn.get', challenge, rpId, twist);
      const signature = sign('sha256', Buffer.concat([authData, sha256(twist.signed ?? clientData)]), privateKey);
      const response = { clientDataJSON: base64url(clientData), authenticatorData: base64url(authData) };
      return {
        id,
        response: { ...response, signature: base64url(signature), userHandle: twist.userHandle ?? userHandle },
      };
    },
  };
}

/** What a button of browser/pages/passkey.ts does. Returns the last answer, good or bad. */
export async function pressPasskey(visitor, path, answer, more = {}) {
  const options = await visitor.postJson(`${path}/options`, {});
  if (options.status !== 200) return options;
  return visitor.postJson(`${path}/verify`, { credential: answer(options.body), ...more });
}

/** On the sign-in page of `visit`, which is from `app.begin`. */
export function tryPasskey(visit, passkey, twist?, more?) {
  return pressPasskey(visit.visitor, `${visit.page.url.href}/passkey`, (options) => passkey.get(options, twist), more);
}

/** A whole sign-in to an app. */
export async function signInWithPasskey(app, passkey, params?, visitor?) {
  const visit = await app.begin(params, visitor);
  return visit.finish(await tryPasskey(visit, passkey));
}

/** Adds one on an account page that is signed in. */
export async function addPasskey(page, wallet, options?) {
  const passkey = softwarePasskey(new URL(page.visitor.issuer).origin, options);
  await page.confirm(page.ask('passkeys/add'), wallet);
  const answer = await pressPasskey(page.visitor, '/account/passkeys/new', passkey.create);
  if (answer.status !== 200) throw new Error(`The passkey was refused: ${answer.text}`);
  return passkey;
}

/** The account page in a new browser, and the answer that the passkey got there. */
export async function openAccountWithPasskey(provider, passkey, visitor = provider.visitor()) {
  const page = accountPage(visitor);
  await page.open();
  return { ...page, answer: await pressPasskey(page.visitor, '/account/passkey', passkey.get) };
}

export const outcome = ({ status, body }) => `${status} ${body?.error ?? 'ok'}`;
