// Package savedresult reads results as vendors' packages save them, and puts their bits in our order.
// It may import circuit and schemas.
package savedresult

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
)

// Result is the shots of one circuit at one value of its parameters.
type Result struct {
	Histogram schemas.Histogram
	// Registers are the sizes of the parts of an outcome, from bit 0 up, if the format has them.
	Registers []int
	// Keys names them, where only the order of an object's members gave theirs.
	Keys []string
	// Qubits has the qubit behind each bit, if the format says.
	Qubits []int
	// Circuit is the circuit's place in the job, and Point the result's in a sweep; −1 without one.
	Circuit, Point int
	// Labels are the parameters' values, and what the user attached to the circuit.
	Labels map[string]json.RawMessage
	// Job and Time say where and when it ran.
	Job, Time string
	// Failure says why there are no shots.
	Failure string
}

// member is one of an object's, whose order is that of the registers.
type member struct {
	name  string
	value json.RawMessage
}

type members []member

func (m *members) UnmarshalJSON(text []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	if first, err := decoder.Token(); err != nil || first == nil {
		return err
	} else if first != json.Delim('{') {
		return errors.New("its registers are not an object")
	}
	for decoder.More() {
		name, err := decoder.Token()
		next := member{name: fmt.Sprint(name)}
		if err := cmp.Or(err, decoder.Decode(&next.value)); err != nil {
			return err
		}
		*m = append(*m, next)
	}
	return nil
}

// register is some of the bits of every shot.
type register struct {
	shots, bits int
	at          func(shot, bit int) byte
}

// join counts the shots from first on, with the first register lowest.
func join(registers []register, first, shots int) (r Result, err error) {
	bits := 0
	for _, one := range registers {
		if one.shots != registers[0].shots {
			return r, fmt.Errorf("one register has %d shots and another %d", registers[0].shots, one.shots)
		}
		bits, r.Registers = bits+one.bits, append(r.Registers, one.bits)
	}
	if err := checkSize(shots, bits); err != nil {
		return r, err
	}
	tally := schemas.NewTally(bits)
	outcome := make([]byte, tally.Stride())
	for shot := first; shot < first+shots; shot++ {
		clear(outcome)
		position := 0
		for _, one := range registers {
			for bit := range one.bits {
				outcome[position/8] |= one.at(shot, bit) << (position % 8)
				position++
			}
		}
		tally.Add(outcome, 1)
	}
	r.Histogram, r.Point = tally.Histogram, -1
	return r, nil
}

func checkSize(shots, bits int) error {
	switch {
	case bits < 1 || bits > circuit.MaxQubits:
		return fmt.Errorf("an outcome has from 1 to %d bits, not %d", circuit.MaxQubits, bits)
	case shots < 1 || shots > math.MaxInt32:
		return fmt.Errorf("a histogram has from 1 to %d shots, not %d", math.MaxInt32, shots)
	}
	return nil
}

// product multiplies a shape, and returns −1 if it is negative or huge.
func product(shape []int) int {
	size := 1
	for _, length := range shape {
		if length < 0 || float64(size)*float64(length) > 1<<40 {
			return -1
		}
		size *= length
	}
	return size
}

// fromHighEnd reads bits that NumPy's packbits has packed.
func fromHighEnd(packed []byte, bit int) byte { return packed[bit/8] >> (7 - bit%8) & 1 }

// decode is json.Unmarshal with errors that name no Go type.
func decode(text []byte, into any) error {
	err := json.Unmarshal(text, into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("the field %q cannot be this: %s", mismatch.Field, mismatch.Value)
	}
	return err
}
