import { onTestFinished } from 'vitest';

/** Waits for a server to start, and stops it when the test ends. */
export async function started(starting) {
  const running = await starting;
  onTestFinished(() => (running.stop ? running.stop() : running.close()));
  return running;
}
