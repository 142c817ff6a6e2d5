/** Apart from the presets, so that checking a name loads none of their texts. */
export const PRESET_NAMES = [
  'generic',
  'mozilla-django-oidc',
  'django-allauth',
  'omniauth',
  'authjs',
  'oauth2-proxy',
  'spring',
] as const;
export type PresetName = (typeof PRESET_NAMES)[number];
