package load

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

type circuits struct {
	Files      []pipeline.File    `attr:"files,required" help:"The OpenQASM files; glob() lists many."`
	Tick       *quantity.Duration `attr:"dt" help:"The length of the unit dt in the files' delays. Unset, it is that of the device they run on."`
	DelayUnit  string             `attr:"delay_unit" default:"dt" oneof:"dt,ns,us,ms,s" help:"The unit of OpenQASM 2's delay(…), which Qiskit writes without one."`
	Parameters any                `attr:"parameters" type:"map(list(number)) or list(map(number))" help:"Values for the files' inputs: a list for each name, which gives every combination, or a list of maps. Each makes one circuit, and each name is a label."`

	// loaded has what Prepare found for each circuit, in the order of the table.
	loaded []*instance
}

// instance is a file at one point of the parameters.
type instance struct {
	summary
	file pipeline.File
	at   schemas.Fields
	// copy numbers the instances that are the same circuit.
	copy int
}

// summary is what Prepare needs of a circuit.
type summary struct {
	width    int
	identity string
	// small is the circuit, unless it is too large to keep.
	small *circuit.Circuit
	// included has the digest of each included file, by the name written in the program.
	included map[string]string
	// used names the parameters that the file asked for.
	used     []string
	warnings []string
	err      error
}

const (
	// mostKept bounds the operations that one block keeps for checks before the run.
	mostKept = 100_000
	// mostReported bounds the problems of one block.
	mostReported = 20
)

// summaries remembers circuits by their file's content, since every instance of a sweep asks.
var summaries sync.Map

func (i *instance) labels() schemas.Fields {
	return schemas.Fields{{Name: label.Name, Value: stem(i.file)}}.Merge(i.at)
}

// unusable says that the circuit may be valid, so that its fault is no reason to stop the others.
func (s *summary) unusable() bool {
	fault, ok := errors.AsType[*qasm.Error](s.err)
	return ok && fault.Unusable
}

// Prepare parses every file, so that `validate` finds their faults.
func (s *circuits) Prepare(p *pipeline.Preparation) {
	if s.Tick != nil && (*s.Tick <= 0 || *s.Tick > 1e9) {
		p.Errorf("dt", "Value out of range", "dt must be above zero and at most 1 s.")
		return
	}
	points, err := pointsOf(s.Parameters, len(s.Files))
	if err != nil {
		p.Errorf("parameters", "Invalid parameters", "Cannot set parameters: %v.", err)
		return
	}
	byName := map[string]pipeline.File{}
	for _, file := range s.Files {
		if other, taken := byName[stem(file)]; taken {
			p.Errorf("files", "Repeated circuit name", "%s and %s would both be named %q. Rename one, or give each a load block.", other.Name, file.Name, stem(file))
		}
		byName[stem(file)] = file
		if s.addFile(p, file, points); len(p.Problems) >= mostReported && p.Failed() {
			return
		}
	}
	s.report(p, points[0])
	s.numberCopies(p)
	p.Traits[label.Any] = parameterLabels(points[0])
	widest, whole := 0, true
	var kept []*schemas.Circuit
	for _, one := range s.loaded {
		if widest = max(widest, one.width); one.err == nil {
			kept, whole = append(kept, &schemas.Circuit{Circuit: one.small, Head: schemas.Head{Labels: one.labels()}}), whole && one.small != nil
		}
	}
	if p.Traits[traits.Width] = widest; whole && !p.Failed() {
		p.Traits[traits.Loaded] = traits.Source{Circuits: kept}
	}
}

// addFile makes a circuit for each point, unless an earlier one agrees with it in the parameters that the file has.
func (s *circuits) addFile(p *pipeline.Preparation, file pipeline.File, points []schemas.Fields) {
	text, err := file.Text()
	if err != nil {
		p.Errorf("files", "Unreadable circuit", "%v.", err)
		return
	}
	seen := map[string]bool{}
	var used []string
	for i, point := range points {
		if seen[point.Only(used...).Key()] {
			continue
		}
		one := &instance{file: file, summary: s.summarise(file, text, point, mostKept/len(s.Files)/len(points))}
		used = one.used
		one.at = point.Only(used...)
		seen[one.at.Key()] = true
		if s.loaded = append(s.loaded, one); one.err != nil && !one.unusable() {
			p.Errorf("files", "Unreadable circuit", "%v%s.", one.err, where(one.at))
			return
		}
		for _, included := range slices.Sorted(maps.Keys(one.included)) {
			if key := fmt.Sprintf("%s includes %s", stem(file), included); i == 0 || p.Keys[key] == "" {
				p.Files, p.Keys[key] = append(p.Files, textfile.Locate(filepath.Dir(file.Path), included)), one.included[included]
			}
		}
	}
}

func where(at schemas.Fields) string {
	if len(at) == 0 {
		return ""
	}
	return fmt.Sprintf(" (at %v)", at)
}

// report names the circuits that cannot be used, which is an error if none can, and any parameter that no file has.
func (s *circuits) report(p *pipeline.Preparation, point schemas.Fields) {
	problem, said, used := p.Errorf, map[string]bool{}, map[string]bool{}
	usable, allRead := slices.ContainsFunc(s.loaded, func(one *instance) bool { return one.err == nil }), !p.Failed()
	if usable {
		problem = p.Warnf
	}
	for _, one := range s.loaded {
		for _, name := range one.used {
			used[name] = true
		}
		for _, warning := range one.warnings {
			if !said[warning] && len(said) < mostReported {
				p.Warnf("files", "Circuit read in doubt", "%s.", warning)
				said[warning] = true
			}
		}
		if one.unusable() && !said[one.file.Path] && len(said) < 2*mostReported {
			problem("files", "Unusable circuit", "%v%s.", one.err, where(one.at))
			said[one.file.Path] = true
		}
		allRead = allRead && one.err == nil
	}
	for _, field := range point {
		if allRead && !used[field.Name] {
			p.Errorf("parameters", "Unknown parameter", "No file has the parameter %q%s.", field.Name, spelling.Hint(field.Name, slices.Sorted(maps.Keys(used))))
			return
		}
	}
}

// numberCopies makes equal circuits separate samples. A name is no part of the ID, so that renaming
// a file buys no shots; but it keeps its number, and so its shots, when an equal file comes or goes.
func (s *circuits) numberCopies(p *pipeline.Preparation) {
	names, own, points := map[string][]string{}, map[*instance]string{}, map[[2]string]int{}
	for _, one := range slices.SortedStableFunc(slices.Values(s.loaded), func(a, b *instance) int { return cmp.Compare(stem(a.file), stem(b.file)) }) {
		if one.err != nil {
			continue
		}
		// Two points of one file can give the same circuit.
		name := [2]string{one.identity, stem(one.file)}
		if own[one] = name[1]; points[name] > 0 {
			own[one] += fmt.Sprintf(" #%06d", points[name])
		}
		points[name]++
		one.copy, names[one.identity] = len(names[one.identity]), append(names[one.identity], own[one])
	}
	numbers := map[string]map[string]int{}
	for identity, group := range names {
		numbers[identity] = ledger.From(p.Env.Ledger).Number(schemas.NewID(identity), group)
	}
	for one, name := range own {
		if number := numbers[one.identity][name]; number != one.copy {
			one.copy, p.Keys["copy "+name+where(one.at)] = number, fmt.Sprint(number)
		}
	}
}

func (s *circuits) summarise(file pipeline.File, text []byte, point schemas.Fields, mostOps int) summary {
	key := sha256.Sum256(fmt.Appendf(nil, "%q %q %s %s %g %s", file.Path, file.Name, file.Digest, s.DelayUnit, s.tick(), point.Key()))
	if known, ok := summaries.Load(key); ok {
		return known.(summary)
	}
	c, made := s.read(file, text, point)
	if made.err != nil {
		return made
	}
	if made.width, made.identity = len(c.UsedQubits()), fingerprint(c); len(c.Ops) <= mostOps {
		made.small = c
	}
	if len(made.included) == 0 {
		summaries.Store(key, made)
	}
	return made
}

// Shards gives a few circuits a shard each, so that later stages can work on them side by side.
func (s *circuits) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	size := 1
	if len(s.loaded) > 32 {
		size = 16
	}
	var shards []pipeline.Shard
	for chunk := range slices.Chunk(s.loaded, size) {
		shards = append(shards, pipeline.Shard{Name: "from " + stem(chunk[0].file) + where(chunk[0].at), Work: float64(len(chunk)),
			Run: func(ctx context.Context, out pipeline.Output) error {
				for _, one := range chunk {
					if err := s.write(ctx, one, out); err != nil {
						return err
					}
				}
				return nil
			}})
	}
	return shards, nil
}

func (s *circuits) write(ctx context.Context, one *instance, out pipeline.Output) error {
	text, err := one.file.Text()
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	if one.err != nil {
		head := schemas.Head{ID: schemas.NewID("load", "left out", one.labels().Key()), Labels: one.labels()}
		// The table must not depend on the file's folder.
		cause := errors.New(strings.Replace(one.err.Error(), one.file.Name, filepath.Base(one.file.Name), 1))
		status, err := pipeline.LeaveOut(out, head, "loaded", cause)
		head.Scoring = schemas.Fields{{Name: schemas.LeftOutField, Value: status}}
		return cmp.Or(err, out.Write(&schemas.Circuit{Head: head, Circuit: new(circuit.Circuit)}))
	}
	c, again := s.read(one.file, text, one.at)
	if !maps.Equal(again.included, one.included) {
		return fmt.Errorf("a file that %s includes was changed while the experiment ran: run it again", one.file.Name)
	} else if again.err != nil {
		return again.err
	}
	scoring := observable.Ideal(c)
	if len(one.at) > 0 {
		scoring = scoring.With(observable.SweptField, true)
	}
	return out.Write(&schemas.Circuit{Circuit: c, Head: schemas.Head{
		ID:      schemas.NewID("load", one.identity, one.copy),
		Labels:  one.labels().With(label.Width, one.width),
		Scoring: scoring,
	}})
}

func (s *circuits) read(file pipeline.File, text []byte, point schemas.Fields) (c *circuit.Circuit, found summary) {
	found.included = map[string]string{}
	values := newBinding(point)
	reader := qasm.Reader{Tick: s.tick(), DelayUnit: s.DelayUnit, Parameter: values.lookUp}
	reader.Include = func(name string) ([]byte, error) {
		text, err := readOrdinary(textfile.Locate(filepath.Dir(file.Path), name))
		if err == nil {
			found.included[name] = fmt.Sprintf("%x", sha256.Sum256(text))
		}
		return text, err
	}
	said := map[string]bool{}
	reader.Warn = func(line int, message string) {
		if !said[message] {
			found.warnings, said[message] = append(found.warnings, fmt.Sprintf("%s: line %d: %s", file.Name, line, message)), true
		}
	}
	if c, found.err = reader.Parse(file.Name, text); found.err == nil {
		measureIfUnmeasured(c)
	}
	found.used = values.used()
	return c, found
}

func (s *circuits) tick() float64 {
	if s.Tick == nil {
		return 0
	}
	return float64(*s.Tick)
}

// measureIfUnmeasured puts qubit i into bit i. Of a device's qubits, it takes those that are used, in order.
func measureIfUnmeasured(c *circuit.Circuit) {
	if slices.ContainsFunc(c.Ops, func(op circuit.Op) bool { return op.Gate == circuit.Measure }) {
		return
	}
	qubits := c.UsedQubits()
	if !c.Placed || len(qubits) == 0 {
		qubits = make([]int, c.Qubits)
		for q := range qubits {
			qubits[q] = q
		}
	}
	if !slices.ContainsFunc(c.Ops, func(op circuit.Op) bool { return op.Condition() != nil }) {
		c.Bits = 0
	}
	c.Bits, c.Registers = max(c.Bits, len(qubits)), nil
	for bit, q := range qubits {
		c.Ops, c.Lines = append(c.Ops, circuit.Measurement(q, bit)), append(c.Lines, 0)
	}
}
