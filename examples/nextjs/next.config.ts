import type { NextConfig } from 'next';

export default {
  // Or it would take the checkout around the example for its root, and warn of that.
  turbopack: { root: import.meta.dirname },
  // Keeps Next.js from writing files of its own into the example.
  agentRules: false,
  experimental: { agentUpgrade: false },
} satisfies NextConfig;
