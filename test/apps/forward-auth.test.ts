import { describeProxies } from '../support/forward-auth-suite.ts';

describeProxies(['Traefik', 'Caddy from conda-forge']);
