/** Every failure that we report, with its HTTP status. Apps match on these codes: add, but never rename. */
const STATUS_BY_CODE = {
  // The request
  invalid_request: 400,
  invalid_address: 400,
  invalid_settings: 400,
  invalid_file: 400,
  not_found: 404,
  conflict: 409,
  request_too_large: 413,
  rate_limited: 429,
  cross_site_request: 403,

  // Challenges
  interaction_expired: 400,
  challenge_unknown: 400,
  challenge_expired: 400,
  challenge_used: 400,
  invalid_statement: 400,
  domain_not_registered: 400,

  // Ethereum and Solana proofs
  malformed_message: 400,
  malformed_signature: 400,
  message_expired: 400,
  message_not_yet_valid: 400,
  message_mismatch: 401,
  invalid_signature: 401,
  chain_not_supported: 401,
  chain_not_allowed: 403,

  // Flow proofs
  malformed_proof: 400,
  flow_account_not_found: 401,
  flow_key_not_found: 401,
  flow_key_revoked: 401,
  flow_key_repeated: 401,
  flow_key_unsupported: 401,
  flow_weight_too_low: 401,
  flow_user_tag: 401,
  flow_message_required: 401,
  untrusted_dapper_token: 401,

  // Web3Tokens and signed requests
  malformed_token: 400,
  proof_used: 400,

  // Who may come in
  invalid_client: 401,
  unauthorized_client: 403,
  login_required: 401,
  invalid_token: 401,
  account_disabled: 403,
  wallet_removed: 403,
  wallet_not_allowed: 403,
  group_required: 403,
  not_an_admin: 403,
  site_not_allowed: 403,

  // Email and hand-off codes
  invalid_email: 400,
  email_unavailable: 403,
  wrong_code: 401,
  code_expired: 400,
  link_expired: 400,

  // Chosen usernames
  invalid_username: 400,
  username_unavailable: 409,
  username_required: 403,

  // Linked wallets
  wallet_has_account: 403,
  wallet_not_on_account: 403,
  last_wallet: 403,

  // Passkeys
  passkey_unknown: 401,
  passkey_copied: 401,
  wallet_required: 403,

  // Dynamic registration (RFC 7591)
  invalid_redirect_uri: 400,
  invalid_client_metadata: 400,
  too_many_clients: 429,

  // Our side
  wrong_master_key: 500,
  unsupported_data_version: 500,
  server_error: 500,
  chain_unavailable: 503,
  rule_failed: 503,
  mail_unavailable: 503,
  store_unavailable: 503,
} as const;

export type ErrorCode = keyof typeof STATUS_BY_CODE;

interface Extras {
  /** For the log alone. */
  cause?: unknown;
  /** More fields for the JSON answer, which a script can act on. */
  fields?: Record<string, unknown>;
  retryAfterSeconds?: number;
}

/** The one error type. Its message is public: it says what happened and what to do. */
export class SsoError extends Error {
  override readonly name = 'SsoError';
  readonly status: number;
  readonly fields: Record<string, unknown>;
  readonly retryAfterSeconds: number | undefined;
  /** The kind of wallet whose proof failed, for the audit log and the metrics. */
  wallet?: 'ethereum' | 'flow' | 'solana';

  constructor(
    readonly code: ErrorCode,
    /** A phrase from the catalogue, if a person may read this. `message` is its English. */
    readonly wording: string | { key: string; toString(): string },
    { cause, fields = {}, retryAfterSeconds }: Extras = {},
  ) {
    super(String(wording), { cause });
    this.status = STATUS_BY_CODE[code];
    this.fields = fields;
    this.retryAfterSeconds = retryAfterSeconds;
  }

  toJSON() {
    return { error: this.code, error_description: this.message, ...this.fields };
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
