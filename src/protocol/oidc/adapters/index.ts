import type { Adapter } from 'oidc-provider';
import type { Sessions } from '../../../domain/accounts/sessions.ts';
import { InteractionAdapter } from './interaction-adapter.ts';
import { type AdapterDependencies, PayloadAdapter } from './payload-adapter.ts';
import { SessionAdapter } from './session-adapter.ts';
import { CodeAdapter, DeviceCodeAdapter, GrantAdapter, RefreshTokenAdapter, ReplayAdapter } from './special-models.ts';

const SPECIAL: Record<string, new (model: string, deps: AdapterDependencies) => Adapter> = {
  AuthorizationCode: CodeAdapter,
  RefreshToken: RefreshTokenAdapter,
  Grant: GrantAdapter,
  Interaction: InteractionAdapter,
  DeviceCode: DeviceCodeAdapter,
  ReplayDetection: ReplayAdapter,
};

export function adapterFor(model: string, deps: AdapterDependencies, sessions: Sessions): Adapter {
  if (model === 'Session') return new SessionAdapter(deps, sessions);
  return new (SPECIAL[model] ?? PayloadAdapter)(model, deps);
}
