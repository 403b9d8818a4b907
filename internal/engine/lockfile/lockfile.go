// Package lockfile keeps NAME.lock: what an experiment was run with and what came out, in a form for git. It may
// import the rest of the engine, pipeline and schemas, and nothing that knows of qubits.
package lockfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/internal/textfile"
)

// Version is the format of the file.
const Version = 1

// Lock is the content of a lock file. Its maps are written sorted.
type Lock struct {
	Version int `json:"version"`
	// Program is the version of qplumb that wrote the file. The first release wrote none, and neither File nor Assigned.
	Program    string `json:"qplumb,omitempty"`
	Experiment string `json:"experiment"`
	// File is the name of the experiment's file, or "." for its folder.
	File string `json:"file,omitempty"`
	// Variables are written as HCL. Assigned names those that were set from outside.
	Variables map[string]string `json:"variables"`
	Assigned  []string          `json:"assigned,omitempty"`
	// Devices and Stages hold the instances by address.
	Devices map[string]*Entry `json:"devices"`
	Stages  map[string]*Entry `json:"stages"`
	ledger.Choices
	// Hardware holds the files of paid results by their path in the workspace. It only ever grows.
	Hardware map[string]*Observation `json:"hardware,omitempty"`
}

// Entry is one instance of a block.
type Entry struct {
	Settings map[string]string `json:"settings"`
	// Chosen holds the values of the settings that results decided. Settings has their expressions.
	Chosen map[string]string `json:"chosen,omitempty"`
	// Inputs lists the addresses that each attribute reads.
	Inputs map[string]string `json:"inputs,omitempty"`
	// Digest is empty for a stage that has not run with these settings.
	Digest string `json:"digest,omitempty"`
	// Rounded lets a table that differs from the digest only by rounding be recognised without the original.
	Rounded string `json:"rounded,omitempty"`
	// Metrics are named as "metric[label=value,…]".
	Metrics map[string]Metric `json:"metrics,omitempty"`
	// Better says, by a metric's name without labels, which way it improves.
	Better map[string]Direction `json:"better,omitempty"`
	// Counts is a checksum of a paid stage's counts alone, which no correction may change.
	Counts string `json:"counts,omitempty"`
}

// Metric is a headline result.
type Metric struct {
	Value  *float64 `json:"value"`
	Stderr *float64 `json:"stderr,omitempty"`
	// Status is empty for ok.
	Status string `json:"status,omitempty"`
	// Conditions, such as "shots=1000", must be equal for two values to be comparable.
	Conditions string `json:"conditions,omitempty"`
	// Approximation says what a simulator did not treat exactly.
	Approximation string `json:"approximation,omitempty"`
}

// Observation is a file of paid results.
type Observation struct {
	Digest string   `json:"digest"`
	Jobs   []string `json:"jobs,omitempty"`
	// Order rises with each run that adds files. Where two jobs have shots for a circuit, the earlier one's are used first.
	Order int `json:"order,omitempty"`
}

// Assignments returns the variables that a locked run takes from the file. The first release did not say which were set from outside.
func (l *Lock) Assignments() map[string]string {
	if l == nil {
		return nil
	}
	values := maps.Clone(l.Variables)
	maps.DeleteFunc(values, func(name, _ string) bool { return l.Program != "" && !slices.Contains(l.Assigned, name) })
	return values
}

// Read returns a lock file, or nil if there is none.
func Read(path string) (*Lock, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse reads a lock file's text. The name is for messages.
func Parse(name string, text []byte) (*Lock, error) {
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, nil
	}
	var lock Lock
	if err := json.Unmarshal(text, &lock); err != nil {
		var syntax *json.SyntaxError
		if errors.As(err, &syntax) {
			name = fmt.Sprintf("%s:%d", name, textfile.Line(text, int(syntax.Offset)))
		}
		if bytes.Contains(text, []byte("\n<<<<<<< ")) {
			return nil, fmt.Errorf("%s: not a lock file: it has the marks of an unfinished merge. Take either side whole, with `git checkout --ours` or `--theirs`: "+
				"that chooses whose counts the experiment uses, and observations/ keeps both", name)
		}
		return nil, fmt.Errorf("%s: not a lock file: %w. It may name paid results, so it is not overwritten: repair it, or restore it from git", name, err)
	}
	if lock.Version != Version {
		return nil, fmt.Errorf("%s has format version %d, and this qplumb reads version %d", name, lock.Version, Version)
	}
	for _, entries := range []map[string]*Entry{lock.Devices, lock.Stages} {
		for address, entry := range entries {
			if entry == nil {
				return nil, fmt.Errorf("%s: the entry of %s is null", name, address)
			}
		}
	}
	for path, observation := range lock.Hardware {
		if observation == nil || !filepath.IsLocal(filepath.FromSlash(path)) || !store.IsDigest(observation.Digest) {
			return nil, fmt.Errorf("%s: the hardware entry %q needs a path within the workspace and a SHA-256 digest", name, path)
		}
	}
	return &lock, nil
}

var (
	// A new line within a JSON string is escaped, so these match structure only.
	metricObject = regexp.MustCompile(`\{\n\s+"value": (?:null|[-0-9])[^\n]*(?:\n\s+"(?:stderr|status|conditions|approximation)": [^\n]*)*\n\s+\}`)
	lineBreak    = regexp.MustCompile(`\n\s+`)
)

// Marshal returns the file's text, with each metric on one line so that a diff shows its name.
func (l *Lock) Marshal() ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(l); err != nil {
		return nil, err
	}
	return metricObject.ReplaceAllFunc(text.Bytes(), func(object []byte) []byte { return lineBreak.ReplaceAll(object, []byte(" ")) }), nil
}

// Write stores the lock, unless the file says the same already.
func (l *Lock) Write(path string) error {
	text, err := l.Marshal()
	if err != nil {
		return err
	}
	if existing, err := os.ReadFile(path); err == nil && bytes.Equal(existing, text) {
		return nil
	}
	return atomicfile.Write(path, text)
}
