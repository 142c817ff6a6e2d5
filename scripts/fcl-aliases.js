/**
 * FCL imports WalletConnect whether or not it is configured. That is three quarters of its size, and comes under a
 * licence that caps monthly users. FCL calls these names only when given a WalletConnect project id.
 */
const WALLETCONNECT_STAND_IN = `
  const absent = () => { throw new Error('WalletConnect is not part of this page'); };
  export { absent as createSessionProposal, absent as getProvider, absent as initLazy, absent as request };
  export const FLOW_METHODS = {};
  export const SERVICE_PLUGIN_NAME = 'absent';
`;

const withoutWalletConnect = {
  name: 'without-walletconnect',
  setup(build) {
    build.onResolve({ filter: /^@onflow\/fcl-wc$/ }, ({ path }) => ({ path, namespace: 'absent' }));
    build.onLoad({ filter: /./, namespace: 'absent' }, () => ({ contents: WALLETCONNECT_STAND_IN }));
  },
};

/** To spread into the options of any esbuild run that bundles FCL. */
export const fclBuildOptions = {
  plugins: [withoutWalletConnect],
  define: { global: 'globalThis' },
};
