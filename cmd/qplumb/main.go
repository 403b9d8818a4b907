// Command qplumb benchmarks quantum computers.
package main

import "github.com/qplumb/qplumb/cmd/qplumb/cli"

func main() { cli.Main() }
