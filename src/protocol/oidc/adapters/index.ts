import type { Adapter } from 'oidc-provider';
import type { Sessions } from '../../../domain/accounts/sessions.ts';
import { InteractionAdapter } from './interaction-adapter.ts';
import { type AdapterParts, PayloadAdapter } from './payload-adapter.ts';
import { SessionAdapter } from './session-adapter.ts';
import { CodeAdapter, DeviceCodeAdapter, GrantAdapter, RefreshTokenAdapter, ReplayAdapter } from './special-models.ts';

const SPECIAL: Record<string, new (model: string, parts: AdapterParts) => Adapter> = {
  AuthorizationCode: CodeAdapter,
  RefreshToken: RefreshTokenAdapter,
  Grant: GrantAdapter,
  Interaction: InteractionAdapter,
  DeviceCode: DeviceCodeAdapter,
  ReplayDetection: ReplayAdapter,
};

export function adapterFor(model: string, parts: AdapterParts, sessions: Sessions): Adapter {
  if (model === 'Session') return new SessionAdapter(parts, sessions);
  return new (SPECIAL[model] ?? PayloadAdapter)(model, parts);
}
