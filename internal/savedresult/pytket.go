package savedresult

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"

	"github.com/qplumb/qplumb/schemas"
)

// outcomeArray has a row of packed bits for each shot.
type outcomeArray struct {
	Width int
	Array [][]byte
}

// Pytket reads BackendResult.to_dict(). Bits are ordered by register name and index, as pytket's OpenQASM declares them.
func Pytket(document []byte) ([]Result, error) {
	var result struct {
		Bits   [][2]json.RawMessage
		Shots  *outcomeArray
		Counts []struct {
			Outcome outcomeArray
			Count   int
		}
	}
	if err := decode(document, &result); err != nil {
		return nil, err
	}
	type column struct {
		register string
		index    []int
		at       int
	}
	columns := make([]column, len(result.Bits))
	for i, bit := range result.Bits {
		columns[i].at = i
		if err := cmp.Or(decode(bit[0], &columns[i].register), decode(bit[1], &columns[i].index)); err != nil {
			return nil, errors.New("its bits are not pairs of a name and an index")
		}
	}
	slices.SortFunc(columns, func(a, b column) int {
		return cmp.Or(cmp.Compare(a.register, b.register), slices.Compare(a.index, b.index))
	})
	tally, shots := schemas.NewTally(len(columns)), 0
	add := func(rows outcomeArray, count int) error {
		for _, row := range rows.Array {
			if shots += count; rows.Width != len(columns) || len(row) != tally.Stride() || count < 0 {
				return errors.New("an outcome does not fit its list of bits, or its count is negative")
			}
			if err := checkSize(max(1, count, shots), len(columns)); err != nil {
				return err
			}
			outcome := make([]byte, len(row))
			for bit, c := range columns {
				outcome[bit/8] |= fromHighEnd(row, c.at) << (bit % 8)
			}
			tally.Add(outcome, count)
		}
		return nil
	}
	var err error
	if result.Shots != nil {
		err, result.Counts = add(*result.Shots, 1), nil
	}
	for _, entry := range result.Counts {
		err = cmp.Or(err, add(entry.Outcome, entry.Count))
	}
	return []Result{{Histogram: tally.Histogram, Point: -1}}, cmp.Or(err, checkSize(shots, len(columns)))
}
