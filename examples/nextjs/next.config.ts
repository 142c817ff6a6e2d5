import type { NextConfig } from 'next';

// Keeps Next.js from writing files of its own into the example.
export default { agentRules: false, experimental: { agentUpgrade: false } } satisfies NextConfig;
