package draw

import "testing"

func BenchmarkSVGOfEveryMark(b *testing.B) {
	f := plain("name")
	for b.Loop() {
		SVG(f)
	}
}
