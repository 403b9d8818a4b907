//go:build !amd64

package kernel

import "github.com/qplumb/qplumb/circuit"

func applyVector(Vector, *Gate, walk) bool { return false }

func overlapVector(*Overlap, Vector, Vector, walk) bool { return false }

func addLanes(*circuit.Matrix4, *Overlap, bool) {}
