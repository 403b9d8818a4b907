package load

import (
	"bytes"
	"io"
	"math"
	"testing"

	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/schemas"
)

func FuzzCounts(f *testing.F) {
	for _, seed := range []string{
		`{"a": {"0x1": 5, "1 0": 2.0}, "b\n": [{"00": 1}, {"11": 1}]}`,
		`{"name": "a", "width": 2, "labels": {"scale_factor": 1.5}, "qubits": [1, 2], "counts": {"0b1": 3}}` + "\n" + `{"status": "skipped", "counts": null}`,
		`{"results": [{"success": true, "header": {"name": "a", "memory_slots": 3}, "data": {"counts": {"0x1": 1}}}]}`,
		`{"measuredQubits": [1, 0], "measurementProbabilities": {"01": 1}, "taskMetadata": {"shots": 4}, "measurements": [[0, 1]]}`,
		`{"cirq_type": "ResultDict", "params": {"param_dict": [["t", 1]]}, "records": {"m": {"packed_digits": "b0", "binary": true, "shape": [2, 1, 2]}}}`,
		`{"qubits": [], "bits": [["c", [1]], ["c", [0]]], "shots": {"width": 2, "array": [[128]]}}`,
		`{"results": [{"data": {"a": {"samples": [["0x1"], ["0x0"]], "num_bits": 9}}}]}`,
		"Title\n;name;width;Outcome;count;x\n0;a;3;'1;1 000;0,5\n1;a;3;=\"011\";2;0,5\n",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		s, all := counts{}, table{data: countsData}
		defer all.close()
		if s.readFile(t.Context(), sourceOf(text), &all) != nil || all.settle(t.Context()) != nil {
			return
		}
		_ = s.write(t.Context(), &all, func(string, ...any) {}, func(written ...schemas.Row) error {
			row := written[0].(*schemas.Counts)
			if h := row.Histogram; h.Total() != row.Shots || len(h.Outcomes) != len(h.Counts)*h.Stride() || h.Bits == 0 && row.Shots > 0 {
				t.Errorf("inconsistent row %+v", row)
			}
			return nil
		})
	})
}

func sourceOf(text []byte) *source {
	return &source{open: func() (io.ReadCloser, error) {
		return io.NopCloser(textfile.NewStream(bytes.NewReader(text), 1<<20)), nil
	}}
}

func FuzzEstimates(f *testing.F) {
	f.Add([]byte("sep=;\nqubits;length;value;stderr\n[0, 1];1.000;95,3%;1e-2\n"))
	f.Add([]byte("sample,successes,shots\n\"a\",\"1,234,567\",1'000'000'000\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		_ = eachRow(t.Context(), sourceOf(text), new(common).naming(estimateSynonyms), estimateFormat, func(r *record) error {
			row, err := estimateOf(r)
			if err != nil {
				return err
			}
			if math.IsInf(row.Value, 0) || row.Status == "ok" && math.IsNaN(row.Value) || row.Stderr < 0 || row.Shots < 0 {
				t.Errorf("impossible row %+v", row)
			}
			for _, c := range r.cells {
				_, err = newColumn(c.name).admit(r)
			}
			return err
		})
	})
}

// All tests of this package spool to the disk, as a large table does.
func init() { mostPending = 100 }
