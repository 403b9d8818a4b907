package density

import "github.com/qplumb/qplumb/internal/isa"

func apply(dst, src []float64, m *matrix, p *pass) {
	_, _ = dst[max(16*p.fibres, minimumState)-1], src[p.entry[p.entries-1]]
	switch isa.Active() {
	case isa.AVX512:
		applyAVX512(&dst[0], &src[0], &m[0][0], &p.entry, &p.image, p.entries, &p.low, p.mask|p.low[0]|p.low[1]|p.low[2], (p.fibres+7)/8)
	case isa.AVX2:
		applyAVX2(&dst[0], &src[0], &m[0][0], &p.entry, &p.image, p.entries, &p.low, p.mask|p.low[0], (p.fibres+1)/2)
	default:
		applyPortable(dst, src, m, p)
	}
}

func prependAffine(m *matrix, a *affine, step, stride int) {
	switch isa.Active() {
	case isa.AVX512:
		prependAffineAVX512(&m[0][0], &a[0][0], step, stride)
	case isa.AVX2:
		prependAffineAVX2(&m[0][0], &a[0][0], step, stride)
	default:
		prependAffinePortable(m, a, step, stride)
	}
}

func prependShuffle(dst, src *matrix, s *shuffle, left float64) {
	switch isa.Active() {
	case isa.AVX512:
		prependShuffleAVX512(&dst[0][0], &src[0][0], &s.to, &s.weight, left)
	case isa.AVX2:
		prependShuffleAVX2(&dst[0][0], &src[0][0], &s.to, &s.weight, left)
	default:
		prependShufflePortable(dst, src, s, left)
	}
}
