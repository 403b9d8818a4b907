package braket

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/savedresult"
	"github.com/qplumb/qplumb/schemas"
)

func (p provider) Decode(reply []byte, programs []backends.Program) ([]schemas.Histogram, error) {
	histograms, remarks, err := p.DecodeEach(reply, programs)
	for i, h := range histograms {
		if h.Total() == 0 {
			return nil, fmt.Errorf("circuit %d failed: %s", i, remarks[i])
		}
	}
	return histograms, err
}

// DecodeEach is Decode for a program set that may have failed in part. A circuit without shots has the reason as its
// remark; any other remark is a warning about its shots.
func (provider) DecodeEach(reply []byte, programs []backends.Program) ([]schemas.Histogram, []string, error) {
	var b bundle
	if err := json.Unmarshal(reply, &b); err != nil {
		return nil, nil, err
	}
	if b.Version != bundleVersion {
		return nil, nil, fmt.Errorf("the task's files are kept in version %d, and this qplumb reads version %d", b.Version, bundleVersion)
	}
	results, err := savedresult.Braket(b.Files[topFile], b.open)
	if err != nil {
		return nil, nil, err
	}
	if len(results) != len(programs) {
		return nil, nil, fmt.Errorf("it has %d circuits, and %d were sent", len(results), len(programs))
	}
	histograms, remarks, compiled := make([]schemas.Histogram, len(results)), make([]string, len(results)), b.compiled()
	for i, r := range results {
		if r.Circuit != i {
			return nil, nil, fmt.Errorf("program %d has several results", r.Circuit)
		}
		if remarks[i] = r.Failure; r.Failure != "" {
			continue
		}
		if histograms[i], err = inOrderSent(r, programs[i]); err != nil {
			return nil, nil, fmt.Errorf("circuit %d %w", i, err)
		}
		if ran := entanglers(compiled[i]); readable(compiled[i]) && !maps.Equal(ran, entanglers(programs[i].Text)) {
			remarks[i] = "Braket ran other two-qubit gates than were sent verbatim, so folds or mirrors may be undone; the job's reply has its compiledProgram"
		}
	}
	return histograms, remarks, nil
}

func (b bundle) open(name string) ([]byte, error) {
	if content, kept := b.Files[name]; kept {
		return content, nil
	}
	return nil, fs.ErrNotExist
}

var measurement = regexp.MustCompile(`= measure \$(\d+);`)

// inOrderSent goes by the qubits that a result names, in whatever order it has them.
func inOrderSent(r savedresult.Result, p backends.Program) (schemas.Histogram, error) {
	var sent []int
	for _, match := range measurement.FindAllStringSubmatch(p.Text, -1) {
		q, _ := strconv.Atoi(match[1])
		sent = append(sent, q)
	}
	switch h := r.Histogram; {
	case slices.Equal(r.Qubits, sent):
		return h, nil
	case h.Bits != len(sent):
		return h, fmt.Errorf("has %d bits, and %d were sent", h.Bits, len(sent))
	case !slices.Equal(slices.Sorted(slices.Values(r.Qubits)), slices.Sorted(slices.Values(sent))):
		return h, fmt.Errorf("was read on the qubits %v, and %v were measured", r.Qubits, sent)
	}
	tally := schemas.NewTally(len(sent))
	outcome := make([]byte, tally.Stride())
	for i, count := range r.Histogram.Counts {
		clear(outcome)
		for bit, q := range sent {
			at := slices.Index(r.Qubits, q)
			outcome[bit/8] |= r.Histogram.Outcome(i)[at/8] >> (at % 8) & 1 << (bit % 8)
		}
		tally.Add(outcome, int(count))
	}
	return tally.Histogram, nil
}

// compiled returns, by their place in the task, the programs as they ran, where the vendor says.
func (b bundle) compiled() map[int]string {
	texts := map[int]string{}
	var top struct{ ProgramResults []json.RawMessage }
	if json.Unmarshal(b.Files[topFile], &top) != nil || top.ProgramResults == nil {
		top.ProgramResults = []json.RawMessage{b.Files[topFile]}
	}
	for i, content := range top.ProgramResults {
		var name string
		if json.Unmarshal(content, &name) == nil {
			content = b.Files[path.Clean(name)]
		}
		var program struct {
			AdditionalMetadata map[string]struct{ CompiledProgram string }
		}
		// Whatever does not have this shape is passed over.
		_ = json.Unmarshal(content, &program)
		for _, metadata := range program.AdditionalMetadata {
			texts[i] = cmp.Or(texts[i], metadata.CompiledProgram)
		}
	}
	return texts
}

// readable says whether a program is Quil, or OpenQASM on physical qubits.
func readable(program string) bool {
	return strings.Contains(program, "DECLARE ") || strings.Contains(program, "OPENQASM") && strings.Contains(program, "$")
}

var entangler = regexp.MustCompile(`(?im)^\s*(?:cz|r?xx|r?zz|ms|iswap|xy|cphase\w*|cnot|cx)(?:\(.*\))? +\$?(\d+)[, ]+\$?(\d+)`)

// entanglers counts the two-qubit gates on each pair.
func entanglers(program string) map[[2]string]int {
	counts := map[[2]string]int{}
	for _, match := range entangler.FindAllStringSubmatch(program, -1) {
		counts[[2]string{min(match[1], match[2]), max(match[1], match[2])}]++
	}
	return counts
}
