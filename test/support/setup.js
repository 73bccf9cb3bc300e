import fc from 'fast-check';

// Property tests are the same on every run. FUZZ_SEED and FUZZ_RUNS make a longer or another search.
fc.configureGlobal({ seed: Number(process.env.FUZZ_SEED ?? 20260101), numRuns: Number(process.env.FUZZ_RUNS ?? 100) });
