package loopback

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/circuit"
)

// braketTask is what Braket knows of a job beside its circuits.
type braketTask struct {
	token, directory string
	tags             map[string]string
	shots            int
	set, firstFails  bool
	sources          []string
	// files are the objects in the task's directory, once one has been asked for.
	files object
}

type braketAction struct {
	Header   struct{ Name, Version string } `json:"braketSchemaHeader"`
	Source   string
	Inputs   json.RawMessage
	Programs []braketAction
}

func (b *braket) readAction(text string, job *Job, task *braketTask) error {
	var action braketAction
	if err := strictly([]byte(text), &action); err != nil {
		return err
	}
	programs, limits := []braketAction{action}, b.options.Limits
	if task.set = action.Header.Name == "braket.ir.openqasm.program_set"; task.set {
		programs = action.Programs
		if limits.Circuits == 1 || len(programs) == 0 || task.shots%len(programs) != 0 || task.shots < limits.LeastExecutions {
			return fmt.Errorf("the device takes no set of %d programs with %d shots in all", len(programs), task.shots)
		}
	}
	for i, program := range programs {
		shots := task.shots / len(programs)
		if program.Header.Name != "braket.ir.openqasm.program" || shots < limits.LeastShots {
			return fmt.Errorf("program %d is a %q with %d shots", i, program.Header.Name, shots)
		}
		c, err := b.parse(program.Source)
		if err != nil {
			return fmt.Errorf("program %d: %w", i, err)
		}
		job.Circuits, job.Shots, task.sources = append(job.Circuits, c), append(job.Shots, shots), append(task.sources, program.Source)
	}
	return nil
}

var (
	verbatim   = regexp.MustCompile(`^OPENQASM 3\.0;\nbit\[(\d+)\] b;\n#pragma braket verbatim\nbox ?\{\n$`)
	reading    = regexp.MustCompile(`^b\[(\d+)\] = measure \$(\d+);$`)
	entangling = regexp.MustCompile(`(?m)^(cz|xx|zz)\b.*\n`)
)

// parse takes only a program whose gates are all in one verbatim box: the service would recompile any other.
func (b *braket) parse(source string) (*circuit.Circuit, error) {
	lines := strings.SplitAfter(strings.TrimSpace(source), "\n")
	end := slices.Index(lines, "}\n")
	if end < 5 || !verbatim.MatchString(strings.Join(lines[:4], "")) {
		return nil, errors.New("it needs one register, and a verbatim box that is not empty")
	}
	c := &circuit.Circuit{Qubits: len(b.device.Qubits), Bits: len(lines) - end - 1, Placed: true}
	for _, line := range lines[4:end] {
		op, err := b.statement(line)
		if err != nil {
			return nil, fmt.Errorf("%q: %w", line, err)
		}
		c.Add(op)
	}
	for bit, line := range lines[end+1:] {
		match := reading.FindStringSubmatch(strings.TrimSpace(line))
		if match == nil || match[1] != strconv.Itoa(bit) || lines[1] != fmt.Sprintf("bit[%d] b;\n", c.Bits) {
			return nil, fmt.Errorf("%q is not the measurement of bit %d of %d", line, bit, c.Bits)
		}
		q, err := b.qubit(match[2])
		if err != nil {
			return nil, err
		}
		c.Add(circuit.Measurement(q, bit))
	}
	return c, nil
}

func (b *braket) qubit(number string) (int, error) {
	q, err := strconv.Atoi(number)
	if q -= b.first; err != nil || q < 0 || q >= len(b.device.Qubits) {
		return 0, fmt.Errorf("there is no qubit $%s", number)
	}
	return q, nil
}

func (b *braket) statement(line string) (op circuit.Op, err error) {
	words := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune("(), ;\n", r) })
	if len(words) < 2 || !slices.ContainsFunc(b.native, func(gate string) bool { return strings.ToLower(gate) == words[0] }) {
		return op, errors.New("it is not a native gate")
	}
	var qubits []int
	var angles []float64
	for _, word := range words[1:] {
		var fault error
		if number, physical := strings.CutPrefix(word, "$"); physical {
			qubits = append(qubits, 0)
			qubits[len(qubits)-1], fault = b.qubit(number)
		} else {
			angles = append(angles, 0)
			angles[len(angles)-1], fault = strconv.ParseFloat(word, 64)
		}
		err = errors.Join(err, fault)
	}
	is := func(name string, onQubits, withAngles int) bool {
		return err == nil && words[0] == name && len(qubits) == onQubits && len(angles) == withAngles
	}
	upTo := func(angle int, most float64) bool { return angles[angle] >= 0 && angles[angle] <= most }
	switch {
	case words[0] != "barrier" && len(qubits) == 2 && b.device.Edge(qubits[0], qubits[1]) == nil:
		return op, errors.New("its qubits are not coupled")
	case is("barrier", len(qubits), 0):
		return circuit.Fence(qubits...), nil
	case is("cz", 2, 0):
		return circuit.Two(circuit.CZ, qubits[0], qubits[1]), nil
	case is("xx", 2, 1) && upTo(0, math.Pi/2):
		return circuit.Two(circuit.RXX, qubits[0], qubits[1], angles[0]), nil
	case is("zz", 2, 1) && upTo(0, math.Pi/2):
		return circuit.Two(circuit.RZZ, qubits[0], qubits[1], angles[0]), nil
	case is("rz", 1, 1):
		return circuit.One(circuit.RZ, qubits[0], angles[0]), nil
	case is("prx", 1, 2) && upTo(0, math.Pi) && upTo(1, 2*math.Pi):
		return circuit.One(circuit.R, qubits[0], angles...), nil
	case is("rx", 1, 1) && (math.Abs(angles[0]) == math.Pi || math.Abs(angles[0]) == math.Pi/2):
		return circuit.One(circuit.R, qubits[0], angles[0], 0), nil
	case is("gpi", 1, 1) && upTo(0, 2*math.Pi):
		return circuit.One(circuit.R, qubits[0], math.Pi, angles[0]), nil
	case is("gpi2", 1, 1) && upTo(0, 2*math.Pi):
		return circuit.One(circuit.R, qubits[0], math.Pi/2, angles[0]), nil
	}
	return op, errors.Join(err, errors.New("its qubits or angles are out of range"))
}

// render lays out a task's directory as S3 has it.
func (b *braket) render(job *Job, task *braketTask) object {
	metadata := object{"id": job.ID, "deviceId": b.arn(), "status": "COMPLETED", "createdAt": job.created.UTC().Format(awsTime), "endedAt": job.ran.Format(awsTime)}
	program := func(i int) object { return schema("ir.openqasm.program", "1", object{"source": task.sources[i]}) }
	additional := func(i int) object {
		compiled := task.sources[i]
		if b.options.Braket.Optimising {
			compiled = entangling.ReplaceAllString(compiled, "")
		}
		if b.vendor != "iqm" {
			return object{"action": program(i)}
		}
		return object{"action": program(i), "iqmMetadata": schema("task_result.iqm_metadata", "1", object{"compiledProgram": compiled})}
	}
	if !task.set && len(job.outcomes) == 1 {
		result := b.measurements(job, 0)
		metadata["shots"] = task.shots
		result["taskMetadata"], result["additionalMetadata"] = schema("task_result.task_metadata", "1", metadata), additional(0)
		return object{"results.json": schema("task_result.gate_model_task_result", "1", result)}
	}
	files, paths, programs, failed := object{}, []string{}, []object{}, 0
	for i := range job.outcomes {
		folder := fmt.Sprintf("programs/%d/", i)
		executable, note := schema("task_result.program_set_executable_result", "1", b.measurements(job, i)), object{}
		if task.firstFails && i == 0 {
			note, failed = object{"failureReason": "the chip lost its lock", "retryable": true, "category": "DEVICE"}, 1
			executable = schema("task_result.program_set_executable_failure", "1", object{"failureMetadata": note})
		}
		executable["inputsIndex"] = 0
		files[folder+"executables/0.json"], files[folder+"program.json"] = executable, program(i)
		files[folder+"results.json"] = schema("task_result.program_result", "1",
			object{"executableResults": []string{"executables/0.json"}, "source": "program.json", "additionalMetadata": additional(i)})
		paths, programs = append(paths, folder+"results.json"), append(programs, object{"executables": []object{note}})
	}
	metadata["requestedShots"], metadata["successfulShots"] = task.shots, task.shots-failed*job.Shots[0]
	metadata["programMetadata"], metadata["totalFailedExecutables"] = programs, failed
	files["metadata.json"] = schema("task_result.program_set_task_metadata", "1", metadata)
	files["results.json"] = schema("task_result.program_set_task_result", "1",
		object{"taskMetadata": "metadata.json", "programResults": paths, "s3Location": []string{Bucket, task.directory}})
	return files
}

// measurements gives a circuit's shots, or on IonQ only their shares, with the first of measuredQubits on the left.
func (b *braket) measurements(job *Job, index int) object {
	var qubits []int
	for _, op := range job.Circuits[index].Ops {
		if op.Gate == circuit.Measure {
			qubits = append(qubits, int(op.A)+b.first)
		}
	}
	if len(job.outcomes[index]) > 0 && len(job.outcomes[index][0]) > len(qubits) {
		qubits = append(qubits, slices.Max(qubits)+1) // the fault ExtraBit
	}
	listed := slices.Clone(qubits)
	if b.options.Braket.Sorted {
		slices.Sort(listed)
	}
	shots, shares := [][]int{}, map[string]float64{}
	for _, shot := range job.outcomes[index] {
		bits, digits := make([]int, len(shot)), make([]byte, len(shot))
		for i, q := range listed {
			bits[i] = shot[slices.Index(qubits, q)]
			digits[i] = '0' + byte(bits[i])
		}
		shots = append(shots, bits)
		shares[string(digits)] += 1 / float64(job.Shots[index])
	}
	if b.vendor != "ionq" {
		return object{"measuredQubits": listed, "measurements": shots}
	}
	for outcome, share := range shares {
		shares[outcome] = min(share, 1)
	}
	return object{"measuredQubits": listed, "measurementProbabilities": shares}
}
