// Command extension is qplumb with a stage kind and two benchmarks of its own:
//
//	go run . run t1/t1.hcl
//	go run . run ghz.hcl
package main

import (
	"github.com/qplumb/qplumb/cmd/qplumb/cli"

	_ "example.org/extension/t1" // a benchmark
)

func main() { cli.Main() }
