import type Router from '@koa/router';
import type { Command } from 'commander';
import type { z } from 'zod';
import type { AdminApi } from '../admin/api/api.ts';
import type { CommandContext } from '../admin/cli/context.ts';
import type { AdminConsole } from '../admin/console/console.ts';
import type { Checks } from '../admin/finding.ts';
import { features } from '../features/index.ts';
import type { Handler } from '../platform/outbox/sender.ts';
import type { GrantType } from '../protocol/oidc/providers.ts';
import type { Core } from './core.ts';
import type { Services } from './services.ts';
import type { AllSettings } from './settings.ts';

/** Ends what was started, and lets work in flight finish. */
export type Stop = () => Promise<void>;

/** The modules that a feature can have, and what each exports. A module names the dependencies that it takes. */
interface Modules {
  routes: { addRoutes: (router: Router, services: Services) => void };
  /** More grant types at the token endpoint. */
  grants: { grantTypes: (parts: Omit<Services, 'providers'>) => GrantType[] };
  /** Senders for more kinds of outbox message. */
  handlers: { handlers: (services: Services) => Record<string, Handler> };
  /** Runs beside the server: a timer, or a listener of its own. */
  worker: { start: (services: Services) => Stop | Promise<Stop> };
  console: { addPages: (adminConsole: AdminConsole<Services>, services: Services) => void };
  api: { addEndpoints: (api: AdminApi<Services>) => void };
  commands: { addCommands: (program: Command, context: CommandContext<Core>) => void };
  /** For `doctor`. */
  checks: { checks: Checks<AllSettings> };
}

/** Each module is imported only when it is needed, so a command loads no routes and a server no commands. */
type Loaders = { [Name in keyof Modules]?: () => Promise<Modules[Name]> };

/** What `features/<name>/index.ts` exports. */
interface Feature extends Loaders {
  /** Its part of the settings. */
  settings?: z.ZodObject;
  /** A server loads nothing of a feature that is off. Default: on. */
  isEnabled?: (settings: AllSettings, flags: Flags) => boolean;
}

export interface Flags {
  demo: boolean;
}

const FEATURES: readonly Feature[] = features;

/** One kind of module from each feature that has it. For a `server`, from those that are on. */
export function load<Name extends keyof Modules>(
  name: Name,
  server?: { settings: AllSettings; flags: Flags },
): Promise<Modules[Name][]> {
  const enabled = FEATURES.filter(({ isEnabled }) => !server || !isEnabled || isEnabled(server.settings, server.flags));
  return Promise.all(enabled.flatMap((feature: Loaders) => feature[name]?.() ?? []));
}
