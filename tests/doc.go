// Package tests holds the tests of the whole program, as a user runs it.
//
// Those that are slow, or need Chromium or Slurm, run only with QPLUMB_SYSTEM_TESTS=1, which .ci/run sets.
package tests
