const WARNING = 'oidc-provider WARNING: Unsupported runtime.';

/**
 * Loads oidc-provider, and says whether it finds this Node unsupported. As it loads it would print that itself, in red and
 * outside the log, and it has no setting against that.
 */
export async function loadWithoutRuntimeWarning(): Promise<{ isUnsupported: boolean }> {
  const { warn } = console;
  let isUnsupported = false;
  console.warn = (...parts: unknown[]) => {
    if (String(parts[0]).includes(WARNING)) isUnsupported = true;
    else warn(...parts);
  };
  try {
    await import('oidc-provider');
  } finally {
    console.warn = warn;
  }
  return { isUnsupported };
}
