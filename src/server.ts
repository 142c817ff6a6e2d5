import { createApp } from './app.ts';
import { MINUTE } from './clock.ts';
import { type Core, openCore, type Surroundings } from './core.ts';
import { DEMO_CLIENT_ID } from './demo/routes.ts';
import { messageOf } from './errors.ts';
import { listen } from './http/listen.ts';
import { createServices } from './services.ts';

export async function startServer(surroundings: Surroundings, { demo = false } = {}) {
  const core = await openCore(surroundings);
  try {
    const services = createServices(core, { demoClientId: demo ? DEMO_CLIENT_ID : undefined });
    const { app, router } = createApp(services, { demo });
    await services.providers.current();
    for (const warning of await core.store.backend.warnings()) core.log.warn(warning);
    const stopListening = await listen(app.callback(), core.settings, 'listen');
    const stopHousekeeping = keepHouse(core);
    return {
      services,
      router,
      async close() {
        await Promise.all([stopListening(), stopHousekeeping()]);
        await core.close();
      },
    };
  } catch (error) {
    await core.close();
    throw error;
  }
}

function keepHouse({ store, signingKeys, log }: Core): () => Promise<void> {
  const chores = [() => store.backend.sweep(), () => signingKeys.maintain()];
  let round = Promise.resolve();
  const timer = setInterval(() => {
    for (const chore of chores) {
      round = round.then(chore).catch((error) => log.warn({ reason: messageOf(error) }, 'housekeeping failed'));
    }
  }, MINUTE);
  return () => {
    clearInterval(timer);
    return round;
  };
}
