import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.AAI_TEST_SEED ?? 20261221) });
