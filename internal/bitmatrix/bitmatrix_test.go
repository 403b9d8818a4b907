package bitmatrix

import (
	"math/rand/v2"
	"testing"
)

func TestTransposeMirrorsEveryBit(t *testing.T) {
	var before [64]uint64
	src := rand.NewPCG(1, 2)
	for i := range before {
		before[i] = src.Uint64()
	}
	after := before
	Transpose(&after)
	for i := range 64 {
		for j := range 64 {
			if after[i]>>j&1 != before[j]>>i&1 {
				t.Fatalf("bit %d of word %d is wrong", j, i)
			}
		}
	}
}
