package observe

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// plan is the settings that measure some observables.
type plan struct {
	settings []*setting
	// turned has, for each qubit that a term acts on, a term with X or Y there, or nil.
	turned map[int]*term
	// widest needs the most qubits, and shortest is the shortest dense Pauli.
	widest, shortest term
}

// setting is terms that agree on every qubit.
type setting struct {
	// basis has a letter for every qubit that any setting measures, so that all get one layout and one readout calibration.
	// Its factor i goes to bit i.
	basis observed.Pauli
	observed.Setting
	share float64
	// plain is the Setting's text.
	plain string
}

// newPlan puts each Pauli, from the weightiest down, into the first setting that it agrees with.
func newPlan(sums []*sum) *plan {
	p := &plan{turned: map[int]*term{}}
	weight, paulis := map[string]float64{}, map[string]observed.Pauli{}
	for _, s := range sums {
		for _, t := range s.terms {
			p.note(t)
			if key := t.pauli.String(); t.measured() {
				weight[key], paulis[key] = max(weight[key], math.Abs(t.coefficient)), t.pauli
			}
		}
	}
	qubits, bitOf := slices.Sorted(maps.Keys(p.turned)), map[int]int{}
	for bit, q := range qubits {
		bitOf[q] = bit
	}
	home := map[string]*setting{}
	for _, key := range slices.SortedFunc(maps.Keys(paulis), func(a, b string) int { return cmp.Or(cmp.Compare(weight[b], weight[a]), strings.Compare(a, b)) }) {
		at := slices.IndexFunc(p.settings, func(s *setting) bool {
			return !slices.ContainsFunc(paulis[key], func(f observed.Factor) bool {
				letter := s.basis[bitOf[f.Qubit]].Letter
				return letter != clifford.I && letter != f.Letter
			})
		})
		if at < 0 {
			at, p.settings = len(p.settings), append(p.settings, &setting{basis: make(observed.Pauli, len(qubits))})
		}
		for _, f := range paulis[key] {
			p.settings[at].basis[bitOf[f.Qubit]] = f
		}
		home[key] = p.settings[at]
	}
	for _, s := range sums {
		p.distribute(s, home, bitOf)
	}
	p.finish(qubits)
	return p
}

func (p *plan) note(t *term) {
	if t.width() > p.widest.width() {
		p.widest = *t
	}
	if t.length > 0 && (p.shortest.length == 0 || t.length < p.shortest.length) {
		p.shortest = *t
	}
	for _, f := range t.pauli {
		if _, seen := p.turned[f.Qubit]; t.measured() && f.Letter != clifford.Z {
			p.turned[f.Qubit] = t
		} else if t.measured() && !seen {
			p.turned[f.Qubit] = nil
		}
	}
}

// distribute hands an observable's terms to their settings.
func (p *plan) distribute(s *sum, home map[string]*setting, bitOf map[int]int) {
	whole := observed.Sum{Name: s.name}
	for _, t := range s.terms {
		if t.measured() {
			whole.Terms++
		} else {
			whole.Constant += t.coefficient
		}
	}
	if whole.Terms == 0 && len(p.settings) > 0 {
		p.settings[0].Sums = append(p.settings[0].Sums, whole)
	}
	for _, t := range s.terms {
		if !t.measured() {
			continue
		}
		to := home[t.pauli.String()]
		if len(to.Sums) == 0 || to.Sums[len(to.Sums)-1].Name != s.name {
			to.Sums = append(to.Sums, whole)
		}
		bits := make([]int, len(t.pauli))
		for i, f := range t.pauli {
			bits[i] = bitOf[f.Qubit]
		}
		to.Terms = append(to.Terms, observed.Term{Sum: len(to.Sums) - 1, Pauli: t.written, Coefficient: t.coefficient, Bits: bits})
	}
}

// finish measures the free qubits in Z, and shares the shots in proportion to √Σh².
func (p *plan) finish(qubits []int) {
	total := 0.0
	for _, s := range p.settings {
		for bit, f := range s.basis {
			if f.Letter == clifford.I {
				s.basis[bit] = observed.Factor{Qubit: qubits[bit], Letter: clifford.Z}
			}
		}
		for _, t := range s.Terms {
			s.share = math.Hypot(s.share, t.Coefficient)
		}
		total, s.plain = total+s.share, s.Text()
	}
	for _, s := range p.settings {
		// A label must be the same on every CPU, and a share of 0 would ask for no shots.
		s.share = max(math.Round(1e6*s.share/total), 1) / 1e6
	}
}

// text is the Setting for a circuit whose new bits start at the given one.
func (s *setting) text(firstBit int) string {
	if firstBit == 0 {
		return s.plain
	}
	moved := observed.Setting{Terms: slices.Clone(s.Terms), Sums: s.Sums}
	for i, t := range moved.Terms {
		moved.Terms[i].Bits = nil
		for _, bit := range t.Bits {
			moved.Terms[i].Bits = append(moved.Terms[i].Bits, firstBit+bit)
		}
	}
	return moved.Text()
}

// fits says why the observables cannot act on a circuit of so many qubits.
func (p *plan) fits(qubits int) error {
	switch t := p.widest; {
	case t.width() <= qubits:
		return nil
	case t.length > 0:
		return fmt.Errorf("%s has %d letters, but the circuit has %d qubits; write one letter for each", t, t.length, qubits)
	default:
		return fmt.Errorf("%s acts on qubit %d, but the circuit has qubits 0 to %d; number them from 0, as in the source and not as on the device", t, t.width()-1, qubits-1)
	}
}
