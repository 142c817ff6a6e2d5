import { authjs } from './authjs.ts';
import { betterAuth } from './better-auth.ts';
import { caddy } from './caddy.ts';
import { discourse } from './discourse.ts';
import { djangoAllauth } from './django-allauth.ts';
import { express } from './express.ts';
import { generic } from './generic.ts';
import { gitea } from './gitea.ts';
import { grafana } from './grafana.ts';
import { haproxy } from './haproxy.ts';
import { jupyterhub } from './jupyterhub.ts';
import { keycloak } from './keycloak.ts';
import { mastodon } from './mastodon.ts';
import { miniflux } from './miniflux.ts';
import { modAuthOpenidc } from './mod-auth-openidc.ts';
import { mozillaDjangoOidc } from './mozilla-django-oidc.ts';
import type { PresetName } from './names.ts';
import { nextcloud } from './nextcloud.ts';
import { nginx } from './nginx.ts';
import { oauth2Proxy } from './oauth2-proxy.ts';
import { omniauth } from './omniauth.ts';
import type { Preset } from './preset.ts';
import { socialAuth } from './social-auth.ts';
import { spring } from './spring.ts';
import { supabase } from './supabase.ts';
import { synapse } from './synapse.ts';
import { traefik } from './traefik.ts';
import { vaultwarden } from './vaultwarden.ts';
import { wordpress } from './wordpress.ts';

export const PRESETS: Record<PresetName, Preset> = {
  generic,
  'mozilla-django-oidc': mozillaDjangoOidc,
  'django-allauth': djangoAllauth,
  omniauth,
  authjs,
  'oauth2-proxy': oauth2Proxy,
  spring,
  express,
  'social-auth': socialAuth,
  'better-auth': betterAuth,
  synapse,
  jupyterhub,
  miniflux,
  gitea,
  discourse,
  grafana,
  nextcloud,
  mastodon,
  wordpress,
  vaultwarden,
  supabase,
  keycloak,
  'mod-auth-openidc': modAuthOpenidc,
  caddy,
  nginx,
  traefik,
  haproxy,
};
