export const DEMO_CLIENT_ID = 'wallet-sso-demo';
