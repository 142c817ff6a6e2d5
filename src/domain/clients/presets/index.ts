import { authjs } from './authjs.ts';
import { djangoAllauth } from './django-allauth.ts';
import { generic } from './generic.ts';
import { mozillaDjangoOidc } from './mozilla-django-oidc.ts';
import type { PresetName } from './names.ts';
import { oauth2Proxy } from './oauth2-proxy.ts';
import { omniauth } from './omniauth.ts';
import type { Preset } from './preset.ts';
import { spring } from './spring.ts';

export const PRESETS: Record<PresetName, Preset> = {
  generic,
  'mozilla-django-oidc': mozillaDjangoOidc,
  'django-allauth': djangoAllauth,
  omniauth,
  authjs,
  'oauth2-proxy': oauth2Proxy,
  spring,
};
