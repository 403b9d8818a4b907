package savedresult

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/schemas"
)

// braketObject has the fields of all Braket's kinds of result.
type braketObject struct {
	Header struct{ Name string } `json:"braketSchemaHeader"`

	Measurements             [][]braketBit
	MeasurementProbabilities map[string]float64
	MeasuredQubits           []int
	InputsIndex              int
	FailureMetadata          struct{ FailureReason string }
	AdditionalMetadata       struct {
		Action struct{ Inputs map[string]json.RawMessage }
	}

	// Each of these is an object, or the path of a file that holds it.
	TaskMetadata, Source              json.RawMessage
	ProgramResults, ExecutableResults []json.RawMessage
}

// braketBit is a number, which the local simulator writes in quotes.
type braketBit byte

func (b *braketBit) UnmarshalJSON(text []byte) error {
	switch string(text) {
	case "0", `"0"`:
	case "1", `"1"`:
		*b = 1
	default:
		return fmt.Errorf("a measurement is 0 or 1, not %.20s", text)
	}
	return nil
}

type braketTask struct {
	ID, EndedAt           string
	Shots, RequestedShots int
	ProgramMetadata       []struct{ Executables []json.RawMessage }
}

// shotsEach is what each circuit of the task was asked for, or 0 if that is unknown.
func (t braketTask) shotsEach() int {
	executables := 0
	for _, program := range t.ProgramMetadata {
		executables += len(program.Executables)
	}
	if executables == 0 || t.RequestedShots%executables != 0 {
		return t.Shots
	}
	return t.RequestedShots / executables
}

// braketFiles returns a file by its path from the first document's folder.
type braketFiles func(path string) ([]byte, error)

// Braket reads a task's result, or a program set's in whole or in part. Bit i is the qubit at place i of measuredQubits.
// Open returns the other files of the task, by their path from the document's folder. Only for a part of a program
// set does that lead upwards, to the task's metadata.json.
func Braket(document []byte, open func(path string) ([]byte, error)) ([]Result, error) {
	var top braketObject
	var task braketTask
	if err := decode(document, &top); err != nil {
		return nil, err
	}
	files := braketFiles(open)
	if _, err := files.resolve(".", top.TaskMetadata, &task); err != nil {
		return nil, err
	}
	switch kind := strings.TrimPrefix(top.Header.Name, "braket.task_result."); kind {
	case "program_set_task_result":
		return files.set(top, task)
	case "program_result":
		return files.program(top, ".", files.taskAbove("../.."))
	case "program_set_executable_result", "program_set_executable_failure", "program_set_executable_cancellation":
		task = files.taskAbove("../../..")
	case "gate_model_task_result", "":
	default:
		return nil, fmt.Errorf("this is Braket's %.80s, which holds no shots of a circuit: give the task's results.json", kind)
	}
	r, err := top.result(task)
	r.Labels = top.AdditionalMetadata.Action.Inputs
	return []Result{r}, err
}

// taskAbove returns nothing if the file is absent: only probabilities need it, and they say so.
func (open braketFiles) taskAbove(folder string) (task braketTask) {
	if text, err := open(folder + "/metadata.json"); err == nil && decode(text, &task) != nil {
		return braketTask{}
	}
	return task
}

// resolve decodes an object that is inline or in a file, and returns the folder that its own paths start from.
func (open braketFiles) resolve(folder string, given json.RawMessage, into any) (string, error) {
	var name string
	switch {
	case len(given) == 0:
		return folder, nil
	case given[0] != '"':
		return folder, decode(given, into)
	case decode(given, &name) != nil || !filepath.IsLocal(name) || strings.Contains(name, `\`):
		return "", fmt.Errorf("the path %.80s leaves the task's folder", given)
	}
	name = path.Join(folder, name)
	text, err := open(name)
	if err != nil {
		return "", fmt.Errorf("it refers to %s, so the task's whole folder is needed: %w", name, err)
	}
	if err := decode(text, into); err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	return path.Dir(name), nil
}

func (open braketFiles) set(top braketObject, task braketTask) (all []Result, err error) {
	for i, given := range top.ProgramResults {
		var program braketObject
		folder, err := open.resolve(".", given, &program)
		if err != nil {
			return nil, err
		}
		results, err := open.program(program, folder, task)
		if err != nil {
			return nil, fmt.Errorf("program %d: %w", i, err)
		}
		for _, r := range results {
			r.Circuit = i
			all = append(all, r)
		}
	}
	return all, nil
}

func (open braketFiles) program(program braketObject, folder string, task braketTask) (results []Result, err error) {
	var source struct{ Inputs map[string][]json.RawMessage }
	// Without the program its results are still whole, and are known by their place in the sweep.
	_, _ = open.resolve(folder, program.Source, &source)
	if len(program.ExecutableResults) == 0 {
		return nil, errors.New("it lists no results")
	}
	for i, given := range program.ExecutableResults {
		var executable braketObject
		if _, err := open.resolve(folder, given, &executable); err != nil {
			return nil, err
		}
		r, err := executable.result(task)
		if err != nil {
			return nil, fmt.Errorf("executable %d: %w", i, err)
		}
		if r.Labels = map[string]json.RawMessage{}; len(program.ExecutableResults) > 1 {
			r.Point = executable.InputsIndex
		}
		for name, values := range source.Inputs {
			if index := executable.InputsIndex; index >= 0 && index < len(values) {
				r.Labels[name] = values[index]
			}
		}
		results = append(results, r)
	}
	return results, nil
}

func (o *braketObject) result(task braketTask) (r Result, err error) {
	switch bits := len(o.MeasuredQubits); {
	case strings.HasSuffix(o.Header.Name, "_failure"), strings.HasSuffix(o.Header.Name, "_cancellation"):
		r.Failure = cmp.Or(o.FailureMetadata.FailureReason, "cancelled")
	case len(o.Measurements) > 0:
		if i := slices.IndexFunc(o.Measurements, func(shot []braketBit) bool { return len(shot) != bits }); i >= 0 {
			return r, fmt.Errorf("shot %d has %d bits, but measuredQubits lists %d", i, len(o.Measurements[i]), bits)
		}
		shots := len(o.Measurements)
		r, err = join([]register{{shots, bits, func(shot, bit int) byte { return byte(o.Measurements[shot][bit]) }}}, 0, shots)
	case len(o.MeasurementProbabilities) > 0:
		r.Histogram, err = fromProbabilities(o.MeasurementProbabilities, bits, task.shotsEach())
	default:
		err = errors.New("the result has no measurements, as with shots = 0: run the task with shots")
	}
	r.Registers, r.Point, r.Qubits, r.Job, r.Time = nil, -1, o.MeasuredQubits, task.ID, task.EndedAt
	return r, err
}

// fromProbabilities accepts only shares of whole shots. Bit 0 is on the left.
func fromProbabilities(probabilities map[string]float64, bits, shots int) (schemas.Histogram, error) {
	if shots == 0 {
		return schemas.Histogram{}, errors.New("it has only probabilities, and the task's metadata, which gives the shots, is missing")
	}
	if err := checkSize(shots, bits); err != nil {
		return schemas.Histogram{}, err
	}
	tally, total := schemas.NewTally(bits), 0
	for _, outcome := range slices.Sorted(maps.Keys(probabilities)) {
		digits := []byte(outcome)
		slices.Reverse(digits)
		packed, err := schemas.ParseBits(string(digits))
		if err != nil || len(digits) != bits {
			return schemas.Histogram{}, fmt.Errorf("the outcome %.60q is not %d bits, one for each of measuredQubits", outcome, bits)
		}
		share := probabilities[outcome] * float64(shots)
		count := math.Round(share)
		if math.Abs(share-count) > 0.01 || count < 0 || count > float64(shots) {
			return schemas.Histogram{}, fmt.Errorf("the probability of %.60s is %g of %d shots, which is not whole: mitigated probabilities cannot stand in for counts", outcome, share, shots)
		}
		tally.Add(packed, int(count))
		total += int(count)
	}
	if total != shots {
		return schemas.Histogram{}, fmt.Errorf("the probabilities add up to %d of %d shots", total, shots)
	}
	return tally.Histogram, nil
}
