package load

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/internal/savedresult"
	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

// pointLabel is a result's place in a sweep whose values the file does not hold.
const pointLabel = "point"

// vendorOf returns the reader for an object that a vendor's package wrote, or nil.
func (r *jsonReader) vendorOf(keys []string, values []node) func([]byte) ([]savedresult.Result, error) {
	get := func(key string) node {
		if at := slices.Index(keys, key); at >= 0 {
			return values[at]
		}
		return node{text: "null"}
	}
	has := func(key string) bool { return get(key).text != "null" }
	switch {
	case has("__type__") && has("__value__"):
		return savedresult.Qiskit
	case has("cirq_type"):
		return savedresult.Cirq
	case has("measuredQubits") && (has("measurements") || has("measurementProbabilities")) || has("braketSchemaHeader") && !has("measurementCounts"):
		return func(text []byte) ([]savedresult.Result, error) { return savedresult.Braket(text, r.beside) }
	case has("qubits") && get("bits").isList() && (get("shots").isObject() || get("counts").isList()):
		return savedresult.Pytket
	case get("results").first().get("data").first().get("samples").isList():
		return savedresult.IBMSamples
	}
	return nil
}

// saved adds the histograms of a vendor's object. Those that nothing else tells apart are named by their circuit's place in the job.
func (r *jsonReader) saved(n node, read func([]byte) ([]savedresult.Result, error), outer []cell) error {
	results, err := read([]byte(n.text))
	if err != nil {
		return r.at(n).errorf("%w", err)
	} else if len(results) == 0 {
		return r.at(n).errorf("the result holds no histogram")
	}
	records, seen, alike := make([]*record, len(results)), map[string]bool{}, false
	for i, result := range results {
		one := &record{place: r.at(n), cells: slices.Clone(outer), form: bitZeroRight}
		if one.cells, err = r.savedLabels(one.cells, result, n.line); err != nil {
			return err
		}
		records[i], alike, seen[one.key()] = one, alike || seen[one.key()] || len(one.cells) == len(outer), true
	}
	for i, one := range records {
		result := results[i]
		if alike && results[len(results)-1].Circuit > 0 {
			name := cmp.Or(one.take(label.Name), r.source.name)
			one.cells = append(one.cells, cell{label.Name, name + "_" + strconv.Itoa(result.Circuit)})
		}
		for _, c := range []cell{{"job", result.Job}, {"time", result.Time}} {
			if c.text != "" && one.get(c.name) == "" {
				one.cells = append(one.cells, c)
			}
		}
		if len(result.Keys) > 1 {
			r.source.warnf("the keys were joined in the file's order, from bit 0 up: %s; that is the circuit's, unless the file's keys were sorted since", sheet.Quote(strings.Join(result.Keys, ", ")))
		}
		if result.Failure != "" {
			one.cells = append(one.cells, cell{"status", schemas.StatusRefused})
			r.source.warnf("a circuit was not run, and has no shots: %s", sheet.Quote(result.Failure))
		}
		for j, count := range result.Histogram.Counts {
			one.bins = append(one.bins, bin{outcome: inRegisters(&result, j), countText: strconv.Itoa(int(count)), line: n.line})
		}
		if err := r.keep(one); err != nil {
			return err
		}
		records[i] = nil
	}
	return nil
}

func (r *jsonReader) savedLabels(cells []cell, result savedresult.Result, line int) (_ []cell, err error) {
	for _, key := range slices.Sorted(maps.Keys(result.Labels)) {
		theirs := sheet.Normal(key)
		name := r.names.apply([]string{theirs})[0]
		if r.names.used[theirs] = true; name == "" || len(result.Labels[key]) == 0 {
			continue
		} else if slices.Contains(countsData, name) || name == "counts" {
			r.source.passOver(key)
		} else if cells, err = r.label(cells, name, theirs, node{string(result.Labels[key]), line}); err != nil {
			return nil, err
		}
	}
	if result.Point >= 0 {
		return r.label(cells, cmp.Or(r.names.apply([]string{pointLabel})[0], pointLabel), pointLabel, node{strconv.Itoa(result.Point), line})
	}
	return cells, nil
}

// inRegisters spells an outcome with a space between registers, so that they are checked against its circuit's.
func inRegisters(result *savedresult.Result, i int) string {
	digits := schemas.FormatBits(result.Histogram.Outcome(i), result.Histogram.Bits)
	if len(result.Registers) < 2 {
		return digits
	}
	var parts []string
	for _, size := range slices.Backward(result.Registers) {
		parts, digits = append(parts, digits[:size]), digits[size:]
	}
	return strings.Join(parts, " ")
}

// followReferences puts into the key the files that the result of a Braket program set refers to.
func (s *counts) followReferences(p *pipeline.Preparation) {
	const largest, mark = 16 << 20, "braket.task_result.program_"
	s.referred = map[string]string{}
	for i, file := range s.Files {
		if info, err := os.Stat(file.Path); err != nil || info.Size() > largest || !strings.Contains(strings.ToLower(filepath.Base(file.Path)), ".json") {
			continue
		}
		text, err := textfile.ReadAtMost(file.Path, largest)
		if err != nil || !bytes.Contains(text, []byte(mark)) {
			continue
		}
		// Reading the file reports its faults.
		_, _ = savedresult.Braket(text, func(name string) ([]byte, error) {
			path := textfile.Locate(filepath.Dir(file.Path), name)
			text, err := readOrdinary(path)
			if err == nil {
				s.referred[path] = textfile.Digest(text)
				p.Files, p.Keys[fmt.Sprintf("%s of file %d", name, i)] = append(p.Files, path), s.referred[path]
			}
			return text, err
		})
	}
}

// beside returns a reader of the files that followReferences found.
func (s *counts) beside(file pipeline.File) func(string) ([]byte, error) {
	return func(name string) ([]byte, error) {
		path := textfile.Locate(filepath.Dir(file.Path), name)
		text, err := readOrdinary(path)
		if err == nil && s.referred[path] == "" {
			return nil, fmt.Errorf("%s is read only for a task's own results.json", name)
		}
		return text, cmp.Or(err, textfile.Unchanged(name, s.referred[path], text))
	}
}

// readOrdinary refuses a pipe or a device, which a file may name to make a reader wait.
func readOrdinary(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not an ordinary file", path)
	}
	return textfile.Read(path)
}
