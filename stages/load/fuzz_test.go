package load

import (
	"math"
	"testing"
)

func FuzzCounts(f *testing.F) {
	for _, seed := range []string{
		`{"a": {"0x1": 5, "1 0": 2.0}, "b\n": [{"00": 1}, {"11": 1}]}`,
		`{"name": "a", "width": 2, "labels": {"scale_factor": 1.5}, "qubits": [1, 2], "counts": {"0b1": 3}}` + "\n" + `{"status": "skipped", "counts": null}`,
		`{"results": [{"success": true, "header": {"name": "a", "memory_slots": 3}, "data": {"counts": {"0x1": 1}}}]}`,
		"Title\n;name;width;Outcome;count;x\n0;a;3;'1;1 000;0,5\n1;a;3;=\"011\";2;0,5\n",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var s counts
		for _, read := range []func() ([]*record, error){
			func() ([]*record, error) { return countsFromJSON(&source{}, text, s.naming(jsonSynonyms)) },
			func() ([]*record, error) { return countsFromCSV(&source{}, text, s.naming(csvSynonyms)) },
		} {
			records, err := read()
			if err != nil {
				continue
			}
			rows, err := s.describe(records)
			if err != nil || s.complete(t.Context(), records, rows, func(string, ...any) {}) != nil {
				continue
			}
			for _, row := range rows {
				if h := row.Histogram; h.Total() != row.Shots || len(h.Outcomes) != len(h.Counts)*h.Stride() || h.Bits == 0 && row.Shots > 0 {
					t.Errorf("inconsistent row %+v", row)
				}
			}
		}
	})
}

func FuzzEstimates(f *testing.F) {
	f.Add([]byte("sep=;\nqubits;length;value;stderr\n[0, 1];1.000;95,3%;1e-2\n"))
	f.Add([]byte("sample,successes,shots\n\"a\",\"1,234,567\",1'000'000'000\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		_ = eachRow(&source{}, text, new(common).naming(estimateSynonyms), estimateFormat, func(r *record) error {
			row, err := estimateOf(r)
			if err != nil {
				return err
			}
			if math.IsInf(row.Value, 0) || row.Status == "ok" && math.IsNaN(row.Value) || row.Stderr < 0 || row.Shots < 0 {
				t.Errorf("impossible row %+v", row)
			}
			_, err = labelsOf([]*record{r})
			return err
		})
	})
}
