// Package tests holds the tests of the whole program, as a user runs it. It may import anything.
//
// Those that are slow, or need Chromium or Slurm, run only with -tags system, which .ci/run passes.
package tests
