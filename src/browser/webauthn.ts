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
  const credential = await ask(() => navigator.credentials.create({ publicKey }), 'No passkey was made. Try again.');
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
  const declined =
    'No passkey was used. If you have none yet, sign in with your wallet and add one on your account page.';
  const credential = await ask(
    () => navigator.credentials.get({ publicKey }),
    options.allowCredentials.length > 0 ? 'No passkey was used. Try again.' : declined,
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
    if (name === 'InvalidStateError')
      throw new Failure('conflict', 'This device already has a passkey for this wallet.');
    if (name !== 'NotAllowedError' && name !== 'AbortError') {
      throw new Failure('unsupported', 'This browser cannot use passkeys here. Try another, outside any wallet app.');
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
