export const CLAIMS_BY_SCOPE = {
  openid: ['sub', 'wallet_address', 'address', 'wallet_type'],
  address: ['address'],
  profile: ['preferred_username', 'name', 'picture'],
  email: ['email', 'email_verified'],
  groups: ['groups'],
  wallets: ['wallets'],
};

export const OIDC_SCOPES = [...Object.keys(CLAIMS_BY_SCOPE), 'offline_access'];
