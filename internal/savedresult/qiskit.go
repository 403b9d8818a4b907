package savedresult

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// encoded is how Qiskit's RuntimeEncoder writes an object.
type encoded struct {
	Type  string          `json:"__type__"`
	Value json.RawMessage `json:"__value__"`
}

type pubMetadata struct {
	Circuit map[string]json.RawMessage `json:"circuit_metadata"`
}

// Qiskit reads a sampler's result as RuntimeEncoder writes it, or any part of it down to one BitArray.
func Qiskit(document []byte) ([]Result, error) {
	var object encoded
	if err := decode(document, &object); err != nil {
		return nil, err
	}
	return object.results()
}

func (e encoded) results() ([]Result, error) {
	var value struct {
		Pubs       []encoded `json:"pub_results"`
		Data       encoded
		Metadata   pubMetadata
		FieldNames []string `json:"field_names"`
		Fields     map[string]encoded
	}
	switch e.Type {
	case "BitArray":
		return fromBitArrays([]encoded{e})
	case "PrimitiveResult", "SamplerPubResult", "PubResult", "DataBin":
	default:
		return nil, fmt.Errorf("this is Qiskit's %.60s, which holds no shots: save a sampler's result", e.Type)
	}
	if err := decode(e.Value, &value); err != nil {
		return nil, err
	}
	switch {
	case e.Type == "DataBin":
		var arrays []encoded
		for _, name := range value.FieldNames {
			if arrays = append(arrays, value.Fields[name]); value.Fields[name].Type != "BitArray" {
				return nil, fmt.Errorf("the field %.60q holds no bits: save a sampler's result, or load an estimator's values from CSV as estimates", name)
			}
		}
		return fromBitArrays(arrays)
	case e.Type != "PrimitiveResult" && value.Data.Type == "DataBin":
		results, err := value.Data.results()
		return labelled(results, value.Metadata), err
	case slices.ContainsFunc(value.Pubs, func(pub encoded) bool { return pub.Type == e.Type }):
		return nil, errors.New("one result is nested in another")
	}
	return eachPub(value.Pubs, encoded.results)
}

func labelled(results []Result, metadata pubMetadata) []Result {
	for i := range results {
		results[i].Labels = metadata.Circuit
	}
	return results
}

func eachPub[T any](pubs []T, read func(T) ([]Result, error)) (all []Result, err error) {
	for i, pub := range pubs {
		results, err := read(pub)
		if err != nil {
			return nil, fmt.Errorf("pub %d: %w", i, err)
		}
		for _, r := range results {
			r.Circuit = i
			all = append(all, r)
		}
	}
	return all, nil
}

// fromBitArrays joins registers whose shape is that of the sweep, then shots, then bytes with bit 0 last.
func fromBitArrays(arrays []encoded) ([]Result, error) {
	var registers []register
	var sweep []int
	for _, array := range arrays {
		var value struct {
			Array struct {
				Compressed []byte `json:"__value__"`
			}
			Bits int `json:"num_bits"`
		}
		if err := decode(array.Value, &value); err != nil {
			return nil, err
		}
		data, shape, err := NumPyBytes(value.Array.Compressed)
		if err != nil {
			return nil, err
		}
		stride := (value.Bits + 7) / 8
		if len(shape) < 2 || value.Bits < 1 || shape[len(shape)-1] != stride {
			return nil, fmt.Errorf("its bits are not a whole array of shots of %d bytes", stride)
		}
		sweep = shape[:len(shape)-2]
		registers = append(registers, bigEndian(data, value.Bits))
	}
	return points(registers, sweep)
}

func bigEndian(data []byte, bits int) register {
	stride := (bits + 7) / 8
	return register{len(data) / stride, bits, func(shot, bit int) byte { return data[(shot+1)*stride-1-bit/8] >> (bit % 8) & 1 }}
}

// points cuts the shots into those of each point of a sweep.
func points(registers []register, sweep []int) (results []Result, err error) {
	const mostPoints = 1_000_000
	count := product(sweep)
	if len(registers) == 0 || count < 1 || count > mostPoints || registers[0].shots%count != 0 {
		return nil, fmt.Errorf("it has no registers, no shots, or a sweep that is uneven or of more than %d points", mostPoints)
	}
	shots := registers[0].shots / count
	for point := range count {
		r, err := join(registers, point*shots, shots)
		if err != nil {
			return nil, err
		}
		if len(sweep) > 0 {
			r.Point = point
		}
		results = append(results, r)
	}
	return results, nil
}

// IBMSamples reads a sampler's result as IBM's service sends it, with each shot in hexadecimal.
func IBMSamples(document []byte) ([]Result, error) {
	type pub struct {
		Data     members
		Metadata pubMetadata
	}
	var job struct{ Results []pub }
	if err := decode(document, &job); err != nil {
		return nil, err
	}
	return eachPub(job.Results, func(p pub) ([]Result, error) {
		var registers []register
		var sweep []int
		for _, field := range p.Data {
			var value struct {
				Samples any
				Bits    int `json:"num_bits"`
			}
			if err := decode(field.value, &value); err != nil {
				return nil, err
			}
			var shape []int
			for list, ok := value.Samples.([]any); ok && len(list) > 0; list, ok = list[0].([]any) {
				shape = append(shape, len(list))
			}
			if err := checkSize(product(shape), value.Bits); err != nil || len(shape) == 0 || product(shape)*value.Bits/8 > mostInflated {
				return nil, cmp.Or(err, fmt.Errorf("the register %.60q has no samples, or too many", field.name))
			}
			data, err := appendSamples(nil, value.Samples, shape, value.Bits)
			if err != nil {
				return nil, err
			}
			registers, sweep = append(registers, bigEndian(data, value.Bits)), shape[:len(shape)-1]
		}
		results, err := points(registers, sweep)
		return labelled(results, p.Metadata), err
	})
}

func appendSamples(data []byte, samples any, shape []int, bits int) (_ []byte, err error) {
	if len(shape) == 0 {
		digits, prefixed := strings.CutPrefix(fmt.Sprint(samples), "0x")
		shot, err := hex.DecodeString(strings.Repeat("0", max(0, (bits+7)/8*2-len(digits))) + digits)
		if err != nil || !prefixed || digits == "" || len(shot) != (bits+7)/8 || int(shot[0])>>((bits+7)%8+1) != 0 {
			return nil, fmt.Errorf("%.40q is not a hexadecimal sample of %d bits", fmt.Sprint(samples), bits)
		}
		return append(data, shot...), nil
	}
	list, _ := samples.([]any)
	if len(list) != shape[0] {
		return nil, errors.New("its lists of samples differ in length")
	}
	for _, inner := range list {
		if data, err = appendSamples(data, inner, shape[1:], bits); err != nil {
			return nil, err
		}
	}
	return data, nil
}
