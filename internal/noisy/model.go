package noisy

import "github.com/qplumb/qplumb/circuit"

// Model writes out the noise that circuits suffer. It is not safe for concurrent use.
type Model interface {
	// Program returns the circuit with its noise, on the qubits that it uses: qubit i of the
	// program is the circuit's qubits[i]. The next call overwrites the program.
	Program(c *circuit.Circuit) (program *Program, qubits []int, err error)
	// Stream hands over the same program a piece at a time, until take returns false.
	Stream(c *circuit.Circuit, take func(piece *Program) bool) error
	// Warnings says, once each, what a user should know about the last circuit.
	Warnings() []string
}

// Handle carries a Model through the public API without exposing it: simulators.Noise has this underlying type.
type Handle struct{ model Model }

// Wrap hides a model in a handle.
func Wrap(model Model) Handle { return Handle{model} }

// Unwrap returns the model of a handle, as in Unwrap(Handle(*noise)).
func Unwrap(h Handle) Model { return h.model }
