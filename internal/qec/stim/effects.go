package stim

// effect is a set of detectors and, numbered after them, observables.
type effect struct {
	members []int32
	// key is the sum of a random word for each member, so that a product's key is known without working it out.
	key uint64
}

func single(member int) effect {
	// The finaliser of SplitMix64.
	key := uint64(member+1) * 0x9e3779b97f4a7c15
	key = (key ^ key>>30) * 0xbf58476d1ce4e5b9
	key = (key ^ key>>27) * 0x94d049bb133111eb
	return effect{[]int32{int32(member)}, key ^ key>>31}
}

// plus returns the members of just one of two effects. It shares their memory where it can.
func (e effect) plus(other effect) effect {
	a, b := e.members, other.members
	switch {
	case len(a) == 0:
		return other
	case len(b) == 0:
		return e
	}
	sum := make([]int32, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			sum, a = append(sum, a[0]), a[1:]
		case b[0] < a[0]:
			sum, b = append(sum, b[0]), b[1:]
		default:
			a, b = a[1:], b[1:]
		}
	}
	return effect{append(append(sum, a...), b...), e.key ^ other.key}
}

// generators are the effects of X and Z on one qubit, then on another.
type generators [4]effect

func (g *generators) of(p pauli) (sum effect) {
	for i := range g {
		if p>>i&1 == 1 {
			sum = sum.plus(g[i])
		}
	}
	return sum
}

func (g *generators) keyOf(p pauli) (key uint64) {
	for i := range g {
		key ^= g[i].key & -uint64(p>>i&1)
	}
	return key
}

// sectors is a union-find over the members of effects.
type sectors []int32

func (s sectors) root(member int32) int32 {
	for s[member] != member {
		s[member] = s[s[member]]
		member = s[member]
	}
	return member
}

// join puts together the members that have the same Pauli on a qubit, given the effects of X and Z there.
func (s sectors) join(ofX, ofZ []int32) {
	first := [4]int32{-1, -1, -1, -1}
	for len(ofX)+len(ofZ) > 0 {
		var member int32
		class := 0
		if len(ofZ) == 0 || len(ofX) > 0 && ofX[0] <= ofZ[0] {
			member, class, ofX = ofX[0], 1, ofX[1:]
		}
		if len(ofZ) > 0 && (class == 0 || ofZ[0] == member) {
			member, class, ofZ = ofZ[0], class|2, ofZ[1:]
		}
		if first[class] < 0 {
			first[class] = member
		}
		s[s.root(member)] = s.root(first[class])
	}
}
