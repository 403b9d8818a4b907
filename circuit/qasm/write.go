package qasm

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// Writer holds the settings of Write.
type Writer struct {
	// Version is 2 or 3.
	Version int
	// Physical writes qubits as $0, $1, as is done anyway for a placed circuit. It needs version 3.
	Physical bool
	// OneRegister puts all classical bits into a register c.
	OneRegister bool
	// Tick is the device's dt in nanoseconds. If it is set, version 3 gives delays in whole ticks.
	Tick float64
}

// Write returns the circuit as OpenQASM 2 or 3. It defines whatever the version's
// standard library lacks, and breaks a gate that is only a matrix into u and cx.
func Write(c *circuit.Circuit, version int) ([]byte, error) { return Writer{Version: version}.Write(c) }

// Write is the function Write with further settings.
func (w Writer) Write(c *circuit.Circuit) ([]byte, error) {
	if w.Version != 2 && w.Version != 3 {
		return nil, fmt.Errorf("there is no OpenQASM %d", w.Version)
	}
	w.Physical = w.Version == 3 && (w.Physical || c.Placed && len(c.Ops) > 0)
	ops, err := withoutMatrices(c.Ops)
	if err != nil {
		return nil, err
	}
	out := printer{Writer: w, text: make([]byte, 0, 256+24*len(ops))}
	out.splitRegisters(c)
	out.preamble(c, ops)
	for _, op := range ops {
		if err := out.statement(op); err != nil {
			return nil, err
		}
	}
	return out.text, nil
}

func withoutMatrices(ops []circuit.Op) (plain []circuit.Op, err error) {
	if !slices.ContainsFunc(ops, func(op circuit.Op) bool { return op.Gate == circuit.Unitary }) {
		return ops, nil
	}
	target := &synthesis.Target{Coupler: func(int, int) (circuit.Gate, bool) { return circuit.CX, true }}
	for _, op := range ops {
		if op.Gate != circuit.Unitary {
			plain = append(plain, op)
		} else if plain, err = target.Translate(plain, op); err != nil {
			return nil, err
		}
	}
	return plain, nil
}

type printer struct {
	Writer
	text []byte
	// starts holds the first bit of each classical register, and then the number of bits.
	starts []int
	names  [256]string
}

func (p *printer) print(parts ...string) {
	for _, part := range parts {
		p.text = append(p.text, part...)
	}
}

// splitRegisters keeps the circuit's registers. Version 2 can test only a whole register, so there they are cut at each condition.
func (p *printer) splitRegisters(c *circuit.Circuit) {
	p.starts = []int{0, c.Bits}
	if !p.OneRegister {
		next := 0
		for _, size := range c.Registers {
			next += size
			p.starts = append(p.starts, min(next, c.Bits))
		}
		for i := range c.Ops {
			if condition := c.Ops[i].Condition(); condition != nil && p.Version == 2 {
				p.starts = append(p.starts, condition.First, condition.First+condition.Count)
			}
		}
	}
	slices.Sort(p.starts)
	p.starts = slices.Compact(p.starts)
}

func (p *printer) registerName(index int) string {
	if len(p.starts) == 2 {
		return "c"
	}
	return "c" + strconv.Itoa(index)
}

func (p *printer) preamble(c *circuit.Circuit, ops []circuit.Op) {
	quantum, classical := "qreg q[%d];\n", "creg %[2]s[%[1]d];\n"
	if p.Version == 2 {
		p.print("OPENQASM 2.0;\ninclude \"qelib1.inc\";\n")
	} else {
		quantum, classical = "qubit[%d] q;\n", "bit[%d] %s;\n"
		p.print("OPENQASM 3.0;\ninclude \"stdgates.inc\";\n")
	}
	for i := range ops {
		if g := ops[i].Gate; p.names[g] == "" {
			p.names[g] = cmp.Or(renamed[p.Version][g], g.String())
			if definition, ok := spellings[g]; ok && (p.Version == 2 || !definition.inStandardGates) {
				p.print(definition.text, "\n")
			}
		}
	}
	if !p.Physical {
		p.text = fmt.Appendf(p.text, quantum, c.Qubits)
	}
	for i := range len(p.starts) - 1 {
		p.text = fmt.Appendf(p.text, classical, p.starts[i+1]-p.starts[i], p.registerName(i))
	}
}

func (p *printer) statement(op circuit.Op) error {
	if op.Gate == circuit.Barrier && len(op.Span()) == 0 {
		return nil
	}
	blocks, err := p.condition(op.Condition())
	if err != nil {
		return err
	}
	if op.Gate == circuit.Measure && p.Version == 3 {
		p.bit(int(op.B))
		p.print(" = ")
	}
	p.print(p.names[op.Gate])
	if op.Gate == circuit.Delay {
		err = p.delay(op.Params[0], op.Params[1])
	} else {
		err = p.parameters(op.Params[:op.Gate.Params()]...)
	}
	separator := " "
	for q := range op.Qubits() {
		p.print(separator)
		p.qubit(q)
		separator = ", "
	}
	if op.Gate == circuit.Measure && p.Version == 2 {
		p.print(" -> ")
		p.bit(int(op.B))
	}
	p.print(";")
	for range blocks {
		p.print(" }")
	}
	p.print("\n")
	return err
}

// condition opens an `if`, and returns the number of blocks to close.
func (p *printer) condition(c *circuit.Condition) (blocks int, err error) {
	if c == nil {
		return 0, nil
	}
	index, found := slices.BinarySearch(p.starts, c.First)
	whole := found && index+1 < len(p.starts) && p.starts[index+1] == c.First+c.Count
	switch {
	case whole && p.Version == 2:
		p.text = fmt.Appendf(p.text, "if (%s == %d) ", p.registerName(index), c.Value)
		return 0, nil
	case whole:
		p.text = fmt.Appendf(p.text, "if (%s == %d) { ", p.registerName(index), c.Value)
		return 1, nil
	case p.Version == 2:
		return 0, errors.New("the circuit has conditions on overlapping bits, which OpenQASM 2 cannot express: use OpenQASM 3")
	}
	for i := range c.Count {
		if p.print("if ("); c.Value>>i&1 == 0 {
			p.print("!")
		}
		p.bit(c.First + i)
		p.print(") { ")
	}
	return c.Count, nil
}

func (p *printer) delay(nanoseconds, ticks float64) error {
	length, unit := nanoseconds+ticks*p.Tick, "ns]"
	switch {
	case ticks != 0 && p.Tick == 0 && (p.Version == 2 || nanoseconds != 0):
		return errors.New("a delay is given in dt, whose length is unknown: set dt on the load stage, or use OpenQASM 3")
	case p.Version == 2:
		return p.parameters(length)
	case p.Tick > 0:
		if length, unit = length/p.Tick, "dt]"; math.Abs(length-math.Round(length)) > 1e-3 {
			return fmt.Errorf("a delay of %g ns is not a whole number of the device's dt, %g ns", length*p.Tick, p.Tick)
		}
		length = math.Round(length)
	case ticks != 0:
		length, unit = ticks, "dt]"
	}
	p.text = append(strconv.AppendFloat(append(p.text, '['), length, 'f', -1, 64), unit...)
	return nil
}

// parameters prints the shortest digits that read back as the same bits.
func (p *printer) parameters(values ...float64) error {
	separator := "("
	for _, value := range values {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return errors.New("a gate has a parameter that is not a finite number")
		}
		p.print(separator)
		start := len(p.text)
		p.text, separator = strconv.AppendFloat(p.text, value, 'g', -1, 64), ", "
		// The grammar of version 2 wants a point in every real number, and −0 must not be read as a whole one.
		if digits := p.text[start:]; !bytes.ContainsRune(digits, '.') {
			mantissa, _, _ := bytes.Cut(digits, []byte{'e'})
			p.text = slices.Insert(p.text, start+len(mantissa), '.', '0')
		}
	}
	if len(values) > 0 {
		p.print(")")
	}
	return nil
}

func (p *printer) qubit(q int) {
	if p.Physical {
		p.text = strconv.AppendInt(append(p.text, '$'), int64(q), 10)
	} else {
		p.member("q", q)
	}
}

func (p *printer) bit(b int) {
	next, _ := slices.BinarySearch(p.starts, b+1)
	p.member(p.registerName(next-1), b-p.starts[next-1])
}

func (p *printer) member(register string, index int) {
	p.print(register, "[")
	p.text = append(strconv.AppendInt(p.text, int64(index), 10), ']')
}
