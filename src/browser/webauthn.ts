import { t } from './messages.ts';
import { Failure } from './wallet.ts';

// Browsers before 2025 cannot read WebAuthn's options from JSON, nor write its answers as JSON.

interface Descriptor extends Omit<PublicKeyCredentialDescriptor, 'id'> {
  id: string;
}

export interface CreationOptions
  extends Omit<PublicKeyCredentialCreationOptions, 'challenge' | 'user' | 'excludeCredentials'> {
  challenge: string;
  user: { id: string; name: string; displayName: string };
  excludeCredentials: Descriptor[];
}

export interface RequestOptions extends Omit<PublicKeyCredentialRequestOptions, 'challenge' | 'allowCredentials'> {
  challenge: string;
  allowCredentials: Descriptor[];
}

export const hasWebAuthn = 'PublicKeyCredential' in window;

export async function createCredential(options: CreationOptions) {
  const publicKey = {
    ...options,
    challenge: decode(options.challenge),
    user: { ...options.user, id: decode(options.user.id) },
    excludeCredentials: options.excludeCredentials.map(descriptorOf),
  };
  const credential = await ask(() => navigator.credentials.create({ publicKey }), t('passkeyNotMade'));
  const response = credential.response as AuthenticatorAttestationResponse;
  return {
    id: credential.id,
    response: {
      clientDataJSON: encode(response.clientDataJSON),
      attestationObject: encode(response.attestationObject),
      transports: response.getTransports?.(),
    },
  };
}

export async function getCredential(options: RequestOptions) {
  const publicKey = {
    ...options,
    challenge: decode(options.challenge),
    allowCredentials: options.allowCredentials.map(descriptorOf),
  };
  const declined = t('noPasskeyYet');
  const credential = await ask(
    () => navigator.credentials.get({ publicKey }),
    options.allowCredentials.length > 0 ? t('passkeyNotUsed') : declined,
  );
  const response = credential.response as AuthenticatorAssertionResponse;
  return {
    id: credential.id,
    response: {
      clientDataJSON: encode(response.clientDataJSON),
      authenticatorData: encode(response.authenticatorData),
      signature: encode(response.signature),
      userHandle: response.userHandle?.byteLength ? encode(response.userHandle) : undefined,
    },
  };
}

/** A browser does not say whether the person declined or had no passkey. */
async function ask(call: () => Promise<Credential | null>, declined: string): Promise<PublicKeyCredential> {
  try {
    const credential = await call();
    if (credential) return credential as PublicKeyCredential;
  } catch (error) {
    const name = error instanceof DOMException && error.name;
    if (name === 'InvalidStateError') throw new Failure('conflict', t('passkeyExists'));
    if (name !== 'NotAllowedError' && name !== 'AbortError') {
      throw new Failure('unsupported', t('passkeyUnsupported'));
    }
  }
  throw new Failure('declined', declined);
}

function descriptorOf(descriptor: Descriptor): PublicKeyCredentialDescriptor {
  return { ...descriptor, id: decode(descriptor.id) };
}

function decode(base64url: string) {
  return Uint8Array.from(atob(base64url.replaceAll('-', '+').replaceAll('_', '/')), (char) => char.charCodeAt(0));
}

function encode(bytes: ArrayBuffer): string {
  const base64 = btoa(String.fromCharCode(...new Uint8Array(bytes)));
  return base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}
