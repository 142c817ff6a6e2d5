import type Router from '@koa/router';
import type { OperationsClass } from '../operations/caller.ts';
import type { NavigationEntry } from './render.ts';
import type { ConsoleDependencies } from './router.ts';
import { ConsoleRouter } from './router.ts';

/** The console's frame, to which each feature adds a section. */
export class AdminConsole<out Dependencies> {
  readonly #navigation: NavigationEntry[] = [];
  /** For a step of signing in. It checks no session. */
  readonly signInRouter: Router;
  readonly #deps: Dependencies & ConsoleDependencies;

  constructor(router: Router, deps: Dependencies & ConsoleDependencies) {
    this.signInRouter = router;
    this.#deps = deps;
    new ConsoleRouter(router, deps, this.#navigation, () => undefined).signOut('/admin/sign-out');
  }

  /** Adds an entry to the navigation. Each page that is added to the result gets the operations of whoever asks. */
  section<T>(entry: NavigationEntry, Operations: OperationsClass<Dependencies, T>): ConsoleRouter<T> {
    this.#navigation.push(entry);
    return new ConsoleRouter(
      this.signInRouter,
      this.#deps,
      this.#navigation,
      (caller) => new Operations(this.#deps, caller),
    );
  }
}
