package density

import "unsafe"

//go:generate go run gen/main.go -out kernels_amd64.s -stubs stubs_amd64.go -pkg density

// pass describes one application of a block to a state. The state is a set of
// fibres: the coefficients that differ only in the Paulis of the block's qubits.
type pass struct {
	// A fibre has this many entries. Entry j lies entry[j] past its start, and has the image image[j].
	// With all 16 entries, image[j] is j.
	entries      int
	entry, image [16]int
	// Fibres start at the indices that have no bit in common with mask.
	fibres, mask int
	// The vector kernels take fibres in groups of eight. low holds the index bits that
	// tell a group's fibres apart; where there are fewer than eight, the last bits are 0.
	low [3]int
}

// setFibres lays out the fibres of a state with the given number of coefficients.
func (p *pass) setFibres(size, mask int) {
	p.fibres, p.mask = size/p.entries, mask
	free := (size - 1) &^ mask
	for i := range p.low {
		p.low[i] = free & -free
		free &^= p.low[i]
	}
}

// minimumState is the room that the vector kernels write, however few the fibres.
const minimumState = 8 * 16

// applyPortable writes the image of each fibre of src to the next 16 places of dst.
func applyPortable(dst, src []float64, m *matrix, p *pass) {
	start := 0
	for f := range p.fibres {
		for half := 0; half < 16; half += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for j, entry := range p.entry[:p.entries] {
				x, v := src[start+entry], (*[8]float64)(m[p.image[j]&15][half&8:])
				s0, s1, s2, s3 = s0+x*v[0], s1+x*v[1], s2+x*v[2], s3+x*v[3]
				s4, s5, s6, s7 = s4+x*v[4], s5+x*v[5], s6+x*v[6], s7+x*v[7]
			}
			*(*[8]float64)(dst[16*f+half:]) = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
		}
		start = ((start | p.mask) + 1) &^ p.mask
	}
}

// prependAffinePortable prepends a one-qubit channel to m. The numbers of Paulis
// that differ on that qubit are step apart, and on the other qubit, stride.
func prependAffinePortable(m *matrix, a *affine, step, stride int) {
	for first := 0; first < 4*stride; first += stride {
		i, x, y, z := &m[first], &m[first+step], &m[first+2*step], &m[first+3*step]
		for k := range 16 {
			vx, vy, vz := x[k], y[k], z[k]
			i[k] += a[pauliI][0]*vx + a[pauliI][1]*vy + a[pauliI][2]*vz
			x[k] = a[pauliX][0]*vx + a[pauliX][1]*vy + a[pauliX][2]*vz
			y[k] = a[pauliY][0]*vx + a[pauliY][1]*vy + a[pauliY][2]*vz
			z[k] = a[pauliZ][0]*vx + a[pauliZ][1]*vy + a[pauliZ][2]*vz
		}
	}
}

// prependShufflePortable sets dst to src after s and after depolarizing that leaves the given share.
func prependShufflePortable(dst, src *matrix, s *shuffle, left float64) {
	dst[0] = src[0]
	for p := 1; p < 16; p++ {
		weight, image := left*s.weight[p], &src[s.to[p]]
		for k := range 16 {
			dst[p][k] = weight * image[k]
		}
	}
}

// wholeMatrix treats the images of a matrix as 16 fibres.
var wholeMatrix = func() *pass {
	p := &pass{entries: 16}
	for j := range 16 {
		p.entry[j], p.image[j] = j, j
	}
	p.setFibres(256, 15)
	return p
}()

// multiply sets dst to the channel first followed by second.
func multiply(dst, second, first *matrix) {
	apply(unsafe.Slice(&dst[0][0], 256), unsafe.Slice(&first[0][0], 256), second, wholeMatrix)
}
