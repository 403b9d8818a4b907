package protocol

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/layout"
)

// widestClifford bounds the qubits of one random Clifford, whose size grows as their square.
const widestClifford = 256

// qubitLists reads an attribute that is a list of qubits or a list of such lists.
func qubitLists(value any) ([][]int, error) {
	errShape := errors.New("give a list of qubits such as [0, 1], or several lists such as [[0, 1], [3, 4]]")
	outer, ok := value.([]any)
	if !ok || len(outer) == 0 {
		return nil, errShape
	}
	if _, nested := outer[0].([]any); !nested {
		outer = []any{outer}
	}
	lists := make([][]int, len(outer))
	for i, item := range outer {
		inner, _ := item.([]any)
		for _, element := range inner {
			if number, isFloat := element.(float64); isFloat && number == math.Trunc(number) && math.Abs(number) < 1e9 {
				element = int(number)
			}
			q, ok := element.(int)
			if !ok {
				return nil, errShape
			}
			lists[i] = append(lists[i], q)
		}
		if len(inner) == 0 {
			return nil, errShape
		}
	}
	return lists, nil
}

// checkQubits wants qubits that exist, and none of them twice.
func checkQubits(device *backends.Device, lists ...[]int) error {
	count, owner := circuit.MaxQubits, "a circuit"
	if device != nil {
		count, owner = len(device.Qubits), device.Name
	}
	listOf := map[int]int{}
	for i, list := range lists {
		for _, q := range list {
			switch earlier, seen := listOf[q]; {
			case q < 0 || q >= count:
				return fmt.Errorf("there is no qubit %d: %s has qubits 0 to %d", q, owner, count-1)
			case seen && earlier == i:
				return fmt.Errorf("qubit %d is listed twice", q)
			case seen:
				return fmt.Errorf("the lists %v and %v overlap in qubit %d. Lists run at once, so they must be disjoint; sweep over them to run them apart", lists[earlier], list, q)
			}
			listOf[q] = i
		}
	}
	return nil
}

// searches remembers what bestQubits has found, since an editor prepares the same stage at every keystroke.
var searches sync.Map

// bestQubits returns the best chain, or connected set, by the device's calibration.
func bestQubits(device *backends.Device, width int, chain bool) ([]int, error) {
	if device == nil {
		qubits := make([]int, width)
		for i := range qubits {
			qubits[i] = i
		}
		return qubits, nil
	}
	search, shape := (*layout.Graph).BestSubsets, "connected set"
	if chain {
		search, shape = (*layout.Graph).BestChains, "chain"
	}
	if width <= len(device.Qubits) {
		result, _ := searches.LoadOrStore([3]any{device.Digest(), width, chain}, sync.OnceValue(func() [][]int { return search(layout.New(device), width, 1) }))
		if found := result.(func() [][]int)(); len(found) > 0 {
			return slices.Clone(found[0]), nil
		}
	}
	return nil, fmt.Errorf("no %s of %d working qubits was found on %s, which has %d qubits. Lower width, or list the qubits", shape, width, device.Name, len(device.Qubits))
}

// problem is a mistake in one attribute.
type problem struct {
	attribute, summary string
	error
}

func mistake(attribute, summary string, err error) error {
	if err == nil {
		return nil
	}
	return problem{attribute, summary, err}
}

// capital starts an error's text as a sentence, unless it starts with a name.
func capital(err error) string {
	text := err.Error()
	first, _, _ := strings.Cut(text, " ")
	for word := range strings.FieldsSeq("a the there no give set qubit qubits in") {
		if first == word {
			return strings.ToUpper(text[:1]) + text[1:]
		}
	}
	return text
}
