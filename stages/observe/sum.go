package observe

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/stages/internal/observed"
)

// mostTerms bounds one observable, since grouping takes time in proportion to terms × settings.
const mostTerms = 100_000

// largestCoefficient keeps squares finite.
const largestCoefficient = 1e100

// sum is an observable with each Pauli once.
type sum struct {
	name  string
	terms []*term
	index map[string]*term
}

type term struct {
	observable, written string
	pauli               observed.Pauli
	// length is that of a dense Pauli, and otherwise 0.
	length      int
	coefficient float64
	// imaginary is what is left of the imaginary parts.
	imaginary float64
}

func (t term) String() string { return fmt.Sprintf("the term %.60q of %q", t.written, t.observable) }

func (t term) measured() bool { return len(t.pauli) > 0 && t.coefficient != 0 }

// width is the fewest qubits that a circuit must have.
func (t term) width() int {
	if len(t.pauli) == 0 {
		return t.length
	}
	return max(t.length, t.pauli[len(t.pauli)-1].Qubit+1)
}

func newSum(name string) *sum { return &sum{name: name, index: map[string]*term{}} }

// add takes a coefficient as Python or NumPy prints it.
func (s *sum) add(written, coefficient string) error {
	pauli, length, err := observed.ParsePauli(written)
	if err != nil {
		return err
	}
	value, err := parseCoefficient(coefficient)
	if err != nil {
		return fmt.Errorf("the coefficient of %.60q is %.60s, which is not a finite number", written, strings.TrimSpace(coefficient))
	}
	key := pauli.String()
	t := s.index[key]
	if t == nil {
		t = &term{observable: s.name, written: strings.TrimSpace(written), pauli: pauli}
		s.terms, s.index[key] = append(s.terms, t), t
	}
	t.length, t.coefficient, t.imaginary = max(t.length, length), t.coefficient+real(value), t.imaginary+imag(value)
	if len(s.terms) > mostTerms {
		return fmt.Errorf("there are more than %d terms; leave out the smallest", mostTerms)
	}
	return nil
}

var pythonNumber = strings.NewReplacer("np.complex128", "", "np.complex64", "", "np.float64", "", "np.float32", "", "np.int64", "",
	"(", "", ")", "", `"`, "", " ", "", "\t", "", "\n", "", "j", "i", "−", "-")

func parseCoefficient(text string) (complex128, error) {
	value, err := strconv.ParseComplex(strings.NewReplacer("+-", "-", "--", "+").Replace(pythonNumber.Replace(text)), 128)
	if err == nil && !(math.Abs(real(value))+math.Abs(imag(value)) < largestCoefficient) {
		err = strconv.ErrRange
	}
	return value, err
}

// check refuses a sum that is no observable. Imaginary parts from rounding are common in transformed Hamiltonians.
func (s *sum) check() error {
	if len(s.terms) == 0 {
		return errors.New("there are no terms")
	}
	largest := 0.0
	var dense *term
	for _, t := range s.terms {
		largest = max(largest, math.Abs(t.coefficient))
		if dense != nil && t.length > 0 && t.length != dense.length {
			return fmt.Errorf("%.60q and %.60q differ in length; write a letter for every qubit, with I where the term does not act", dense.written, t.written)
		} else if t.length > 0 {
			dense = t
		}
	}
	for _, t := range s.terms {
		if math.Abs(t.imaginary) > 1e-8*largest {
			return fmt.Errorf("the coefficient of %.60q has the imaginary part %g, so the sum is not Hermitian; observe its real and imaginary parts apart", t.written, t.imaginary)
		}
	}
	return nil
}

// sumOfValue reads an entry of `observables`.
func sumOfValue(name string, value any) (*sum, error) {
	switch value := value.(type) {
	case string:
		s, err := sumOfText(name, value)
		if errors.Is(err, errUnknownForm) && !strings.Contains(value, "\n") {
			err = fmt.Errorf(`%.60q is not a sum; write a Pauli as { "Z0 Z1" = 1 }, and name a file in files = { %s = "…" }`, value, name)
		}
		return s, err
	case map[string]any:
		s := newSum(name)
		for _, written := range slices.Sorted(maps.Keys(value)) {
			if err := s.add(written, fmt.Sprint(value[written])); err != nil {
				return nil, err
			}
		}
		return s, s.check()
	}
	return nil, errors.New("the value is not a map from Pauli to coefficient; write observables = { energy = { ZZ = 1, XI = 0.5 } }")
}
