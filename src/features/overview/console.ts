import type { AdminConsole } from '../../admin/console/console.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Mailer } from '../../platform/mail/mailer.ts';
import { chartOf } from './chart.ts';
import type { Dependencies } from './operations.ts';
import { OverviewOperations } from './operations.ts';

const NAVIGATION = { path: '/admin', label: 'Overview', icon: 'M4 20V10m5.3 10V4m5.4 16v-7M20 20V8' };

export function addPages(
  adminConsole: AdminConsole<Dependencies>,
  { settings, wallets, mailer }: { settings: Settings; wallets: Wallets; mailer: Mailer | undefined },
): void {
  const router = adminConsole.section(NAVIGATION, OverviewOperations);
  router.page('/admin', async ({ operations }) => {
    const { days, clients, changes, backlogs } = await operations.activity();
    return {
      view: 'overview/page',
      title: 'Overview',
      create: { label: 'Register an app', path: '/admin/new-app' },
      chart: chartOf(days),
      signIns: days.reduce((sum, day) => sum + day.signIns, 0),
      refusals: days.reduce((sum, day) => sum + day.refusals, 0),
      clients,
      changes,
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
  router.data('/admin/health/chains', async () => ({ checks: await wallets.checkHealth() }));
  router.data('/admin/health/mail', async () => ({ checks: mailer ? [await mailer.checkHealth()] : [] }));
}
