package isa

import "testing"

func TestChoose(t *testing.T) {
	for _, c := range []struct {
		name    string
		want    Path
		refused bool
	}{{"", AVX2, false}, {"portable", Portable, false}, {"avx2", AVX2, false}, {"avx512", AVX2, true}, {"sse", AVX2, true}} {
		if got, err := choose(c.name, []Path{Portable, AVX2}); got != c.want || (err != nil) != c.refused {
			t.Errorf("choose(%q) = %v, %v", c.name, got, err)
		}
	}
}
