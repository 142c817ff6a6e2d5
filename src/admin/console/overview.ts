import type { Core } from '../../core.ts';
import { chartOf } from './chart.ts';
import type { Desk } from './desk.ts';

const RECENT_CHANGES = 5;

export function overviewPages(desk: Desk, { settings, wallets, mailer }: Core): void {
  desk.page('/admin', async ({ operations }) => {
    const [days, apps, changes, backlogs] = await Promise.all([
      operations.audit.countsByDay(),
      operations.apps.list(),
      operations.audit.list({ type: 'admin', limit: RECENT_CHANGES }),
      operations.outbox.backlogs(),
    ]);
    return {
      view: 'overview',
      title: 'Overview',
      create: { label: 'Register an app', path: '/admin/new-app' },
      chart: chartOf(days),
      signIns: days.reduce((sum, day) => sum + day.signIns, 0),
      refusals: days.reduce((sum, day) => sum + day.refusals, 0),
      apps: apps.length,
      changes: changes.items,
      undelivered: backlogs.reduce(
        (sum, { pending, failed, lastError }) => sum + (lastError ? pending + failed : 0),
        0,
      ),
      issuer: settings.issuer,
      hasEthereumNodes: Object.keys(settings.ethereum.chains).length > 0,
      hasMail: mailer !== undefined,
    };
  });

  // The page's script asks for each, so that a dead node holds up neither the page nor the other answer.
  desk.data('/admin/health/chains', async () => ({ checks: await wallets.checkHealth() }));
  desk.data('/admin/health/mail', async () => ({ checks: mailer ? [await mailer.checkHealth()] : [] }));
}
