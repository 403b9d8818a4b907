// Command extension is qplumb with a stage kind and a benchmark of its own:
//
//	go run . run ghz.hcl
package main

import "github.com/qplumb/qplumb/cmd/qplumb/cli"

func main() { cli.Main() }
