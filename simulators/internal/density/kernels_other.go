//go:build !amd64

package density

func apply(dst, src []float64, m *matrix, p *pass) { applyPortable(dst, src, m, p) }

func prependAffine(m *matrix, a *affine, step, stride int) { prependAffinePortable(m, a, step, stride) }

func prependShuffle(dst, src *matrix, s *shuffle, left float64) {
	prependShufflePortable(dst, src, s, left)
}
