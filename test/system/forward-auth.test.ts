import { describeProxies } from '../support/forward-auth-suite.ts';

describeProxies(['nginx', 'Caddy from Debian', 'HAProxy']);
