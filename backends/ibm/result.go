package ibm

import (
	"bytes"
	"compress/zlib"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/savedresult"
	"github.com/qplumb/qplumb/schemas"
)

// wrapped is how Qiskit's encoder writes an object.
type wrapped[T any] struct {
	Value T `json:"__value__"`
}

type plainRegister struct {
	Samples []string
	Bits    int `json:"num_bits"`
}

type bitArray struct {
	Array wrapped[[]byte]
	Bits  int `json:"num_bits"`
}

type tensor struct {
	Dtype string
	Shape []int
	Data  []byte
}

type (
	plainPub  struct{ Data map[string]plainRegister }
	qiskitPub = wrapped[struct {
		Data wrapped[struct{ Fields map[string]wrapped[bitArray] }]
	}]
	executorItem struct{ Results map[string]tensor }
)

// Decode reads whichever of the three encodings the reply has.
func (provider) Decode(reply []byte, _ []backends.Program) ([]schemas.Histogram, error) {
	var document struct {
		Results []plainPub
		Data    []executorItem
		Qiskit  struct {
			Pubs []qiskitPub `json:"pub_results"`
		} `json:"__value__"`
	}
	if err := json.Unmarshal(reply, &document); err != nil {
		return nil, err
	}
	switch {
	case document.Results != nil:
		return wire.Each(document.Results, func(_ int, p plainPub) (schemas.Histogram, error) { return register(p.Data, fromSamples) })
	case document.Data != nil:
		return wire.Each(document.Data, func(_ int, p executorItem) (schemas.Histogram, error) { return register(p.Results, fromTensor) })
	}
	return wire.Each(document.Qiskit.Pubs, func(_ int, p qiskitPub) (schemas.Histogram, error) {
		return register(p.Value.Data.Value.Fields, fromBitArray)
	})
}

func register[T any](registers map[string]T, decode func(T) (schemas.Histogram, error)) (schemas.Histogram, error) {
	c, found := registers["c"]
	if !found || len(registers) != 1 {
		return schemas.Histogram{}, errors.New("its registers are not the one, c, that was sent")
	}
	return decode(c)
}

func newTally(bits int) (*schemas.Tally, error) {
	if bits < 1 || bits > circuit.MaxQubits {
		return nil, fmt.Errorf("its register has %d bits", bits)
	}
	return schemas.NewTally(bits), nil
}

// addBigEndian counts a shot whose last byte holds bit 0. It reverses the bytes in place.
func addBigEndian(tally *schemas.Tally, shot []byte) error {
	slices.Reverse(shot)
	stride := tally.Stride()
	shot = bytes.TrimRight(shot, "\x00")
	if len(shot) > stride || len(shot) == stride && shot[stride-1]>>(tally.Bits-8*(stride-1)) != 0 {
		return fmt.Errorf("a shot has more than its register's %d bits", tally.Bits)
	}
	tally.Add(append(slices.Clip(shot), make([]byte, stride-len(shot))...), 1)
	return nil
}

func fromSamples(r plainRegister) (schemas.Histogram, error) {
	tally, err := newTally(r.Bits)
	if err != nil {
		return schemas.Histogram{}, err
	}
	for _, sample := range r.Samples {
		digits, prefixed := strings.CutPrefix(sample, "0x")
		shot, err := hex.DecodeString(strings.Repeat("0", len(digits)%2) + digits)
		if err != nil || !prefixed || digits == "" {
			return schemas.Histogram{}, fmt.Errorf("%.40q is not a hexadecimal sample", sample)
		}
		if err := addBigEndian(tally, shot); err != nil {
			return schemas.Histogram{}, err
		}
	}
	return tally.Histogram, nil
}

func fromBitArray(w wrapped[bitArray]) (schemas.Histogram, error) {
	tally, err := newTally(w.Value.Bits)
	if err != nil {
		return schemas.Histogram{}, err
	}
	shots, shape, err := savedresult.NumPyBytes(w.Value.Array.Value)
	if err != nil {
		return schemas.Histogram{}, err
	}
	if len(shape) != 2 || shape[1] != tally.Stride() {
		return schemas.Histogram{}, fmt.Errorf("its bits are not a whole array of shots of %d bytes", tally.Stride())
	}
	for shot := range slices.Chunk(shots, tally.Stride()) {
		if err := addBigEndian(tally, shot); err != nil {
			return schemas.Histogram{}, err
		}
	}
	return tally.Histogram, nil
}

// fromTensor reads bits that are packed least significant first, with no padding between shots.
func fromTensor(t tensor) (schemas.Histogram, error) {
	if t.Dtype != "bool" || len(t.Shape) != 2 {
		return schemas.Histogram{}, errors.New("its register is not an array of shots by bits")
	}
	tally, err := newTally(t.Shape[1])
	if err != nil {
		return schemas.Histogram{}, err
	}
	packed, err := inflate(t.Data)
	if err != nil {
		return schemas.Histogram{}, err
	}
	shots := t.Shape[0]
	if shots < 0 || shots > 8*len(packed) || (shots*tally.Bits+7)/8 != len(packed) {
		return schemas.Histogram{}, fmt.Errorf("it has %d bytes for %d shots of %d bits", len(packed), shots, tally.Bits)
	}
	outcome := make([]byte, tally.Stride())
	for shot := range shots {
		clear(outcome)
		for k := range tally.Bits {
			n := shot*tally.Bits + k
			outcome[k/8] |= packed[n/8] >> (n % 8) & 1 << (k % 8)
		}
		tally.Add(outcome, 1)
	}
	return tally.Histogram, nil
}

func inflate(compressed []byte) ([]byte, error) {
	const largest = 512 << 20 // twice a full job on 156 qubits
	reader, err := zlib.NewReader(bytes.NewReader(compressed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(reader, largest))
}
