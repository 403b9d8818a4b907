// Package slurm computes shards as Slurm job arrays, over a workspace that the nodes share. It may import the
// rest of the engine, pipeline and schemas, and nothing that knows of qubits.
//
// The coordinator writes a batch file, and submits an array in which task i
// computes the batch's pack i. Results come back through the cache alone, so a
// task may be lost, repeated or outlive its coordinator without harm.
package slurm

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/ledger"
)

const (
	version   = 1
	batchFile = "batch.json"
	// clusterFile names the clusters that a batch went to, if not the local one.
	clusterFile = "cluster"
	// maxTasks bounds one submission, and is within Slurm's default MaxArraySize.
	maxTasks = 1000
)

// Invocation is what a worker needs to read the experiment as the coordinator did. Its paths are absolute.
type Invocation struct {
	File          string   `json:"file"`
	Workspace     string   `json:"workspace"`
	Variables     []string `json:"variables"`
	VariableFiles []string `json:"variable_files"`
	// AllowOutsideFiles is the flag of that name.
	AllowOutsideFiles bool `json:"allow_outside_files,omitempty"`
	// AllowScripts is the flag of that name.
	AllowScripts bool `json:"allow_scripts,omitempty"`
	// Choices give the nodes the run's calibrations.
	Choices ledger.Choices `json:"choices"`
}

// Shard names one shard of an instance.
type Shard struct {
	Address string `json:"address"`
	Key     string `json:"key"`
}

// Batch is the work of one job array.
type Batch struct {
	Version    int        `json:"version"`
	Invocation Invocation `json:"invocation"`
	Packs      [][]Shard  `json:"packs"`

	// folder's name is also the job's, by which a restarted coordinator finds it.
	folder string
	// clusters is a value for --clusters, or empty.
	clusters string
}

// ReadBatch reads the batch in a folder.
func ReadBatch(folder string) (*Batch, error) {
	text, err := os.ReadFile(filepath.Join(folder, batchFile))
	if err != nil {
		return nil, err
	}
	batch := &Batch{folder: folder}
	if err := json.Unmarshal(text, batch); err != nil || batch.Version != version {
		return nil, fmt.Errorf("%s is damaged, or from another version of qplumb", filepath.Join(folder, batchFile))
	}
	clusters, _ := os.ReadFile(filepath.Join(folder, clusterFile))
	batch.clusters = string(clusters)
	return batch, nil
}

// sentTo has a file of its own, since workers may be reading the batch's.
func (b *Batch) sentTo(clusters string) error {
	if clusters == "" {
		return nil
	}
	b.clusters = clusters
	return atomicfile.Write(filepath.Join(b.folder, clusterFile), []byte(clusters))
}

func (b *Batch) write() error {
	text, err := json.Marshal(b)
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(b.folder, batchFile), text)
}

func (b *Batch) name() string { return filepath.Base(b.folder) }

func (b *Batch) taskFile(task int, extension string) string {
	return filepath.Join(b.folder, strconv.Itoa(task)+extension)
}

// Fail records that a task's stage failed, which trying again would not mend.
func (b *Batch) Fail(task int, cause error) error {
	return atomicfile.Write(b.taskFile(task, ".failed"), []byte(cause.Error()))
}

// pack groups the shards, about size to a pack. Each goes, largest first, to the pack with least work.
func pack(shards []*request, size int) [][]*request {
	count := min(maxTasks, (len(shards)+size-1)/size)
	packs, loads := make([][]*request, count), make([]float64, count)
	slices.SortStableFunc(shards, func(a, b *request) int { return cmp.Compare(b.task.Share, a.task.Share) })
	for _, shard := range shards {
		lightest := slices.Index(loads, slices.Min(loads))
		packs[lightest], loads[lightest] = append(packs[lightest], shard), loads[lightest]+shard.task.Share
	}
	return packs
}
