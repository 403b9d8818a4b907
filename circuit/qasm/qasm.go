// Package qasm reads and writes OpenQASM 2, and the part of OpenQASM 3 that unrolls to a list of operations.
// Angles survive a round trip bit for bit. It may import circuit.
package qasm

import (
	"fmt"

	"github.com/qplumb/qplumb/circuit"
)

// The limits on a program. Qubits and bits are limited by circuit.MaxQubits.
const (
	// maxOperations bounds a circuit once its gate definitions are expanded.
	maxOperations = 5_000_000
	// maxNesting bounds brackets, `if` blocks, includes and gates defined through other gates.
	maxNesting = 200
	// maxTerms bounds the numbers and operators in the parameters of one call.
	maxTerms = 100_000
	// maxTurns bounds the turns of all loops together.
	maxTurns = 2_000_000
	// maxSteps bounds the calls and arithmetic of an expansion, which may yield no operation at all.
	maxSteps = 40 * maxOperations
)

// Error is a fault in a program.
type Error struct {
	File    string
	Line    int
	Message string
	// Unusable says that the program may be valid, but is too large, has an unbound parameter, or needs what a circuit cannot hold.
	Unusable bool
}

func (e *Error) Error() string { return fmt.Sprintf("%s: line %d: %s", e.File, e.Line, e.Message) }

// Reader holds the settings of Parse.
type Reader struct {
	// Tick is the sample time dt in nanoseconds. If it is 0, a delay in dt stays in dt.
	Tick float64
	// DelayUnit is that of Qiskit's delay(…) in OpenQASM 2: "ns", "us", "ms" or "s", and otherwise dt.
	DelayUnit string
	// Include returns the text of an included file other than the standard libraries; nil refuses them.
	Include func(name string) ([]byte, error)
	// Parameter returns the value of an `input`, or of a symbol that is not declared. A duration is in seconds.
	Parameter func(name string) (value float64, ok bool)
	// Warn, if set, is told of what is read otherwise than the program may mean it, perhaps many times.
	Warn func(line int, message string)
}

// Parse reads a program of either version from decoded text. The name is for errors.
func Parse(name string, text []byte) (*circuit.Circuit, error) { return Reader{}.Parse(name, text) }

// Parse reads a program of either version. Bits are numbered in order of
// declaration across registers, and so are qubits. It returns an *Error.
func (r Reader) Parse(name string, text []byte) (c *circuit.Circuit, err error) {
	// The parser unwinds from its first fault by panicking with it.
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *Error:
			c, err = nil, fault
		default:
			panic(fault)
		}
	}()
	// A program that grows far beyond its text is measured before it gets the memory.
	p, source := newParser(r, library()), string(text)
	p.trusted = min(100_000+len(text)/8, maxOperations/2)
	if p.file(name, source); p.onlyMeasuring() {
		p = newParser(r, library())
		p.file(name, source)
	}
	return p.finish(), nil
}
