package backends

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// hash writes the fields by hand, because a sweep may make thousands of large
// devices. Digests stand in lock files: append a new field only when it is set.
func (d *Device) hash() {
	c := make(content, 0, 256+72*len(d.Qubits)+48*len(d.Edges))
	c.text(d.Name)
	c.text(d.Provider)
	c.gates(d.Basis)
	c.numbers(d.Grid, d.Tick, float64(d.MaxOperations), float64(len(d.Qubits)), float64(len(d.Edges)), float64(len(d.Noise)))
	for i := range d.Qubits {
		q := &d.Qubits[i]
		c.numbers(q.T1, q.T2, q.ZeroToOne, q.OneToZero, q.GateError, q.GateTime, q.MeasureTime, q.ResetTime)
		c.flag(q.Uncalibrated)
	}
	for i := range d.Edges {
		e := &d.Edges[i]
		c.numbers(float64(e.From), float64(e.To), e.Error, e.Time)
		c.text(e.Gate.String())
	}
	for _, n := range d.Noise {
		c.text(string(n.Kind))
		c.gates(n.Gates)
		c.numbers(n.Strength, n.X, n.Y, n.Z, float64(len(n.Qubits)))
		for _, q := range n.Qubits {
			c.numbers(float64(q))
		}
		if c.flag(n.Edge != nil); n.Edge != nil {
			c.numbers(float64(n.Edge[0]), float64(n.Edge[1]))
		}
	}
	for i, n := range d.Noise {
		if n.Offset != 0 || n.FlipUp != 0 || n.FlipDown != 0 || n.DuringGates {
			c.numbers(float64(i), n.Offset, n.FlipUp, n.FlipDown)
			c.flag(n.DuringGates)
		}
	}
	sum := sha256.Sum256(c)
	d.digest = hex.EncodeToString(sum[:])
}

// content is an unambiguous encoding of values.
type content []byte

func (c *content) numbers(values ...float64) {
	for _, v := range values {
		if v == 0 {
			v = 0 // not −0
		}
		*c = binary.LittleEndian.AppendUint64(*c, math.Float64bits(v))
	}
}

func (c *content) text(s string) { *c = append(binary.AppendUvarint(*c, uint64(len(s))), s...) }

func (c *content) flag(set bool) {
	if *c = append(*c, 0); set {
		(*c)[len(*c)-1] = 1
	}
}

func (c *content) gates(gates []circuit.Gate) {
	c.numbers(float64(len(gates)))
	for _, g := range gates {
		c.text(g.String())
	}
}
