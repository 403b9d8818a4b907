//go:build system

package tests

func init() { system = true }
