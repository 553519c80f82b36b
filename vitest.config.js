import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    globalSetup: 'test/support/global-setup.js',
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // Tests run the compiled package as Node loads it, worker threads included.
    server: { deps: { external: [/\/lib\//] } },
    isolate: true,
    maxWorkers: '100%',
  },
});
