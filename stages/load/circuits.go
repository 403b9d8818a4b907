package load

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

type circuits struct {
	Files     []pipeline.File    `attr:"files,required" help:"The OpenQASM files; glob() lists many."`
	Tick      *quantity.Duration `attr:"dt" help:"The length of the unit dt in the files' delays. Unset, it is that of the device they run on."`
	DelayUnit string             `attr:"delay_unit" default:"dt" oneof:"dt,ns,us,ms,s" help:"The unit of OpenQASM 2's delay(…), which Qiskit writes without one."`

	// copies numbers, by name, the files that hold the same circuit.
	copies map[string]int
	// included has, by a file's path, the digests of its includes that entered the key.
	included map[string]map[string]string
}

// summary is what Prepare needs of a file.
type summary struct {
	width    int
	identity string
	// small is the circuit, unless it is too large to keep.
	small *circuit.Circuit
	// included has the digest of each included file, by the name written in the program.
	included map[string]string
	err      error
}

// mostKept bounds the operations that one block keeps for checks before the run.
const mostKept = 100_000

// summaries remembers files by their content, since every instance of a sweep asks.
var summaries sync.Map

// Prepare parses every file, so that `validate` finds their faults.
func (s *circuits) Prepare(p *pipeline.Preparation) {
	const mostReported = 20
	if s.Tick != nil && (*s.Tick <= 0 || *s.Tick > 1e9) {
		p.Errorf("dt", "Value out of range", "dt must be above zero and at most 1 s.")
		return
	}
	widest, byName := 0, map[string]pipeline.File{}
	s.included = map[string]map[string]string{}
	var loaded []*schemas.Circuit
	alike := map[string][]string{}
	for _, file := range s.Files {
		name := stem(file)
		if other, taken := byName[name]; taken {
			p.Errorf("files", "Repeated circuit name", "%s and %s would both be named %q. Rename one, or give each a load block.", other.Name, file.Name, name)
		}
		byName[name] = file
		summary := s.summarise(file)
		if summary.err != nil {
			p.Errorf("files", "Unreadable circuit", "%v.", summary.err)
		}
		if len(p.Problems) >= mostReported {
			return
		}
		s.included[file.Path] = summary.included
		alike[summary.identity] = append(alike[summary.identity], name)
		if widest = max(widest, summary.width); summary.small != nil {
			loaded = append(loaded, &schemas.Circuit{Circuit: summary.small, Head: schemas.Head{Labels: schemas.Fields{{Name: label.Name, Value: name}}}})
		}
		for _, included := range slices.Sorted(maps.Keys(summary.included)) {
			p.Files = append(p.Files, textfile.Locate(filepath.Dir(file.Path), included))
			if p.Keys == nil {
				p.Keys = map[string]string{}
			}
			p.Keys[fmt.Sprintf("%s includes %s", name, included)] = summary.included[included]
		}
	}
	// A name is no part of the ID, so that renaming a file buys no shots; equal circuits are still separate samples.
	s.copies = map[string]int{}
	for _, names := range alike {
		for number, name := range slices.Sorted(slices.Values(names)) {
			s.copies[name] = number
		}
	}
	if p.Traits[traits.Width] = widest; len(loaded) == len(s.Files) {
		p.Traits[traits.Loaded] = traits.Source{Circuits: loaded}
	}
}

func (s *circuits) summarise(file pipeline.File) summary {
	key := fmt.Sprintf("%q %s %s %g", file.Path, file.Digest, s.DelayUnit, s.tick())
	if known, ok := summaries.Load(key); ok {
		return known.(summary)
	}
	c, included, err := s.read(file)
	if err != nil {
		return summary{err: err}
	}
	made := summary{width: len(c.UsedQubits()), identity: schemas.NewID(fingerprint(c)), included: included}
	if len(c.Ops) <= mostKept/len(s.Files) {
		made.small = c
	}
	if len(included) == 0 {
		summaries.Store(key, made)
	}
	return made
}

// Shards gives a few files a shard each, so that later stages can work on them side by side.
func (s *circuits) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	size := 1
	if len(s.Files) > 32 {
		size = 16
	}
	var shards []pipeline.Shard
	for files := range slices.Chunk(s.Files, size) {
		shards = append(shards, pipeline.Shard{Name: "from " + stem(files[0]), Work: float64(len(files)),
			Run: func(ctx context.Context, out pipeline.Output) error {
				for _, file := range files {
					if err := s.write(ctx, file, out); err != nil {
						return err
					}
				}
				return nil
			}})
	}
	return shards, nil
}

func (s *circuits) write(ctx context.Context, file pipeline.File, out pipeline.Output) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	c, included, err := s.read(file)
	if err != nil {
		return err
	}
	if !maps.Equal(included, s.included[file.Path]) {
		return fmt.Errorf("a file that %s includes was changed while the experiment ran: run it again", file.Name)
	}
	name := stem(file)
	return out.Write(&schemas.Circuit{Circuit: c, Head: schemas.Head{
		ID:      schemas.NewID("load", fingerprint(c), s.copies[name]),
		Labels:  schemas.Fields{{Name: label.Name, Value: name}, {Name: label.Width, Value: len(c.UsedQubits())}},
		Scoring: observable.Ideal(c),
	}})
}

func (s *circuits) read(file pipeline.File) (c *circuit.Circuit, included map[string]string, err error) {
	text, err := file.Text()
	if err != nil {
		return nil, nil, err
	}
	included = map[string]string{}
	reader := qasm.Reader{Tick: s.tick(), DelayUnit: s.DelayUnit, Include: func(name string) ([]byte, error) {
		path := textfile.Locate(filepath.Dir(file.Path), name)
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is not an ordinary file", path)
		}
		text, err := textfile.Read(path)
		sum := sha256.Sum256(text)
		included[name] = hex.EncodeToString(sum[:])
		return text, err
	}}
	if c, err = reader.Parse(file.Name, text); err != nil {
		return nil, nil, err
	}
	measureIfUnmeasured(c)
	return c, included, nil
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

// fingerprint covers what a circuit does and not how its file is laid out.
// Paid results are filed under it, so it must never change.
func fingerprint(c *circuit.Circuit) string {
	hash := sha256.New()
	buffer := fmt.Appendf(nil, "%d %t;", c.Bits, c.Placed)
	for i, op := range c.Ops {
		if op.Gate == circuit.Barrier && i < len(c.Lines) && c.Lines[i] == 0 {
			continue // a joint delay implies it
		}
		buffer = append(append(buffer, op.Gate.String()...), 0)
		numbers := []uint64{uint64(op.A), uint64(op.B), uint64(len(op.Span())), 0, 0, 0}
		if condition := op.Condition(); condition != nil {
			numbers[3], numbers[4], numbers[5] = uint64(condition.First), uint64(condition.Count), condition.Value
		}
		for _, number := range numbers {
			buffer = binary.AppendUvarint(buffer, number)
		}
		for _, q := range op.Span() {
			buffer = binary.AppendUvarint(buffer, uint64(q))
		}
		// Single precision hides the last bits, in which sin or exp in an angle may differ between CPUs.
		for _, parameter := range op.Params[:op.Gate.Params()] {
			buffer = binary.LittleEndian.AppendUint32(buffer, math.Float32bits(float32(parameter)))
		}
		hash.Write(buffer)
		buffer = buffer[:0]
	}
	return hex.EncodeToString(hash.Sum(nil))
}
