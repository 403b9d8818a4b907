package savedresult

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
)

// Cirq reads a result as cirq.to_json writes it. Each key is a register, with its first qubit lowest.
func Cirq(document []byte) ([]Result, error) {
	var result struct {
		Type   string `json:"cirq_type"`
		Params struct {
			Pairs [][2]json.RawMessage `json:"param_dict"`
		}
		Records, Measurements members
		Job                   string `json:"job_id"`
	}
	if err := decode(document, &result); err != nil {
		return nil, err
	}
	var registers []register
	var keys []string
	for _, key := range append(result.Records, result.Measurements...) {
		var value struct {
			Digits string `json:"packed_digits"`
			Binary bool
			Shape  []int
		}
		if err := decode(key.value, &value); err != nil {
			return nil, err
		}
		if !value.Binary {
			return nil, fmt.Errorf("the key %.60q holds digits other than 0 and 1", key.name)
		}
		// The shape is repetitions by qubits, with the times that the key was measured in between.
		packed, err := hex.DecodeString(value.Digits)
		if size := product(value.Shape); err != nil || len(value.Shape) < 2 || size < 1 || (size+7)/8 != len(packed) {
			return nil, fmt.Errorf("the packed_digits of the key %.60q are empty, or do not fit its shape", key.name)
		}
		keys = append(keys, key.name)
		bits := product(value.Shape[1:])
		registers = append(registers, register{value.Shape[0], bits, func(shot, bit int) byte { return fromHighEnd(packed, shot*bits+bit) }})
	}
	if len(registers) == 0 {
		return nil, fmt.Errorf("this is Cirq's %.60s, and holds no measurements", result.Type)
	}
	r, err := join(registers, 0, registers[0].shots)
	r.Keys, r.Job, r.Labels = keys, result.Job, map[string]json.RawMessage{}
	for _, pair := range result.Params.Pairs {
		var symbol struct{ Name string }
		if decode(pair[0], &symbol.Name) != nil && decode(pair[0], &symbol) != nil {
			return nil, fmt.Errorf("the parameter %.60s has no name", pair[0])
		}
		r.Labels[symbol.Name] = pair[1]
	}
	return []Result{r}, err
}
