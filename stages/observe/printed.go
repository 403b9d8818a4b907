package observe

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// form is one way to print a sum. Its text must be nothing but the frame and terms with separators, so that no term is passed over.
type form struct {
	// frame captures the terms. term matches one at the start of what is left, and read gives its Pauli and coefficient.
	frame, term *regexp.Regexp
	read        func(match []string) (pauli, coefficient string, err error)
}

const (
	// number is anything that may be one: parseCoefficient decides.
	number = `((?:np\.\w+)?\([^()]*\)|[-+−]?\s*[\d.][\w.]*(?:[-+][\d.][\w.]*)*|[-+]?(?:nan|inf))`
	quoted = `['"]([^'"]*)['"]`
)

func newForm(frame, term string, read func([]string) (string, string, error)) form {
	return form{regexp.MustCompile(`(?s)^\s*` + frame + `\s*$`), regexp.MustCompile(`^` + term), read}
}

func pauliFirst(m []string) (string, string, error)  { return m[1], m[2], nil }
func numberFirst(m []string) (string, string, error) { return m[3], m[1] + m[2], nil }

func product(m []string) (string, string, error) { return m[3], m[1] + cmp.Or(m[2], "1"), nil }

var forms = []form{
	// Qiskit's to_list() and to_sparse_list(), and their JSON.
	newForm(`\[(.*)\]`, `[(\[]\s*`+quoted+`\s*,\s*`+number+`\s*[)\]]`, pauliFirst),
	newForm(`\[(.*)\]`, `[(\[]\s*`+quoted+`\s*,\s*\[([\d,\s]*)\]\s*,\s*`+number+`\s*[)\]]`, sparseEntry),
	newForm(`\{(.*)\}`, quoted+`\s*:([^,]*)`, pauliFirst),
	newForm(`<SparseObservable with [^:]*:(.*)>`, `()`+number+`\(([^()]*)\)`, numberFirst),
	// OpenFermion, with the heading that save_operator writes.
	newForm(`(?:QubitOperator:)?(.*)`, `(-\s+)?`+number+`\s*\[([^\[\]]*)\]`, bracketed),
	// Qiskit before 1.0, and the same by hand, with coefficients of 1 left out.
	newForm(`(.*)`, `([-−]\s*)?(?:`+number+`\s*\*\s*)?([IXYZ]+)\b`, product),
}

var (
	pauliOp  = regexp.MustCompile(`(?s)^\s*SparsePauliOp\(\s*\[(.*?)\]\s*,\s*coeffs\s*=\s*\[(.*)\]\s*\)\s*$`)
	comments = regexp.MustCompile(`(?m)^[ \t]*(#|//).*$`)
)

var errUnknownForm = errors.New("the text is neither what Qiskit prints, as SparsePauliOp(['XZ'], coeffs=[0.5+0.j]) or [('XZ', (0.5+0j))], " +
	"nor what OpenFermion prints, as 0.5 [Z0 X1]")

// sumOfText reads a sum as Qiskit or OpenFermion prints it.
func sumOfText(name, text string) (*sum, error) {
	text = comments.ReplaceAllString(text, "")
	lineAt := func(offset int) int { return 1 + strings.Count(text[:offset], "\n") }
	if at := strings.Index(text, "..."); at >= 0 {
		return nil, fmt.Errorf("line %d: the print was cut short by `...`; save print(operator.to_list()) instead", lineAt(at))
	}
	if strings.HasPrefix(strings.TrimSpace(text), "FermionOperator") {
		return nil, errFermions
	}
	s := newSum(name)
	if at := pauliOp.FindStringSubmatchIndex(text); at != nil {
		paulis, coefficients := strings.Split(text[at[2]:at[3]], ","), strings.Split(text[at[4]:at[5]], ",")
		if len(paulis) != len(coefficients) {
			return nil, fmt.Errorf("line %d: there are %d coefficients for %d Paulis", lineAt(at[4]), len(coefficients), len(paulis))
		}
		for i, pauli := range paulis {
			if err := s.add(strings.Trim(pauli, "'\" \t\n"), coefficients[i]); err != nil {
				return nil, fmt.Errorf("line %d, term %d: %w", lineAt(at[2]), i+1, err)
			}
		}
		return s, s.check()
	}
	for _, f := range forms {
		frame := f.frame.FindStringSubmatchIndex(text)
		if frame == nil {
			continue
		}
		if stop, err := f.scan(s, text[frame[2]:frame[3]]); err != nil {
			return nil, fmt.Errorf("line %d: %w", lineAt(frame[2]+stop), err)
		} else if len(s.terms) > 0 {
			return s, s.check()
		}
	}
	return nil, errUnknownForm
}

// scan adds the terms, or none if the text does not start with one. An error comes with its offset.
func (f form) scan(s *sum, text string) (offset int, err error) {
	for {
		rest := strings.TrimLeft(text[offset:], " \t\n,+")
		added := strings.Contains(text[offset:len(text)-len(rest)], "+")
		if rest == "" && strings.HasSuffix(strings.TrimSpace(text), "+") {
			return offset, errors.New("the text ends in +, so terms are missing; save it again")
		} else if offset = len(text) - len(rest); rest == "" {
			return offset, nil
		}
		match := f.term.FindStringSubmatch(rest)
		if match == nil && len(s.terms) == 0 {
			return 0, nil
		} else if match == nil || len(s.terms) > 0 && !added && strings.IndexAny(rest, "IXYZ") == 0 { // "X Z" is no sum
			line, _, _ := strings.Cut(rest, "\n")
			return offset, fmt.Errorf("%.40q is not a term like those before it, with a number as its coefficient", line)
		}
		pauli, coefficient, err := f.read(match)
		if err == nil {
			err = s.add(pauli, coefficient)
		}
		if err != nil {
			return offset, err
		}
		offset += len(match[0])
	}
}

var errFermions = errors.New("this is a fermionic operator; map it to qubits first, as with jordan_wigner")

func bracketed(m []string) (pauli, coefficient string, err error) {
	if strings.Contains(m[3], "^") {
		return "", "", errFermions
	}
	return numberFirst(m)
}

// sparseEntry reads ('XZ', [0, 3], c), whose letters stand in the order of its qubits.
func sparseEntry(m []string) (pauli, coefficient string, err error) {
	qubits := strings.Fields(strings.ReplaceAll(m[2], ",", " "))
	if len(qubits) != len(m[1]) {
		return "", "", fmt.Errorf("%.60q has %d letters for %d qubits", m[1], len(m[1]), len(qubits))
	}
	for i := range qubits {
		qubits[i] = m[1][i:i+1] + qubits[i]
	}
	return strings.Join(qubits, " "), m[3], nil
}
