import type { Page } from 'playwright-core';
import type { RunningProgram } from '../support/programs.ts';

export interface Launch {
  /** The app's own folder. It is empty at the first start, and kept for a restart. */
  cwd: string;
  /** To listen on, at 127.0.0.1. */
  port: number;
  /** The app's public URL. */
  origin: string;
  issuer: string;
  clientId: string;
  clientSecret: string;
}

/** One sign-in to an app. */
interface ClientSession {
  /** Whom the app takes the person for, or undefined once it has signed them out. Any other answer throws. */
  user(): Promise<string | undefined>;
}

/** A real app, unchanged. Its settings must keep it from contacting anything but loopback. */
export interface WholeApp {
  name: string;
  callbackPath: string;
  /** Where it takes logout tokens, if it does. */
  backchannelLogoutPath?: string;
  launch(launch: Launch): Promise<RunningProgram>;
  /** Takes the browser from the app to the provider's sign-in page. */
  beginSignIn(page: Page, origin: string): Promise<void>;
  /** Does whatever the app asks once the person has agreed on that page. */
  finishSignIn(page: Page, origin: string): Promise<ClientSession>;
}
