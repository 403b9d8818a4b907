package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/pipeline"
)

// Record is what a shard or a whole stage instance produced.
type Record struct {
	Key          string                 `json:"key"`
	Table        Table                  `json:"table"`
	Side         map[string]Table       `json:"side,omitempty"`
	Warnings     []string               `json:"warnings,omitempty"`
	Observations []pipeline.Observation `json:"observations,omitempty"`
	// Methods says how counts were made: each simulator with its approximation, or each day on hardware.
	Methods []string `json:"methods,omitempty"`
	// Approximate says that some estimates or metrics rest on an approximate simulation.
	Approximate bool    `json:"approximate,omitempty"`
	Seconds     float64 `json:"seconds"`
	// Budget is the memory budget that held some rows back, if one did. A run with a larger one computes them again.
	Budget int64 `json:"budget,omitempty"`
	// Address is the instance that first needed the record. It serves only to list the cache.
	Address string `json:"address"`
	// KeyParts and Shards, the keys of its shards, are set for a whole instance.
	KeyParts map[string]string `json:"key_parts,omitempty"`
	Shards   []string          `json:"shards,omitempty"`
}

// Digest identifies the content of the record's tables.
func (r *Record) Digest() string {
	var texts []string
	add := func(name string, table Table) {
		texts = append(texts, name, string(table.Kind))
		for _, part := range table.Parts {
			texts = append(texts, part.Digest)
		}
	}
	add("", r.Table)
	for _, name := range slices.Sorted(maps.Keys(r.Side)) {
		add(name, r.Side[name])
	}
	return Hash(texts...)
}

// Parts lists the files of the main and side tables.
func (r *Record) Parts() []Part {
	parts := slices.Clone(r.Table.Parts)
	for _, name := range slices.Sorted(maps.Keys(r.Side)) {
		parts = append(parts, r.Side[name].Parts...)
	}
	return parts
}

// envelope lets a flipped bit in a JSON file be told from content.
type envelope struct {
	Version int             `json:"version"`
	Digest  string          `json:"digest"`
	Content json.RawMessage `json:"content"`
}

func wrap(content any) ([]byte, error) {
	encoded, err := json.Marshal(content)
	if err != nil {
		return nil, err
	}
	return fmt.Appendf(nil, `{"version":%d,"digest":%q,"content":%s}`+"\n", Version, Digest(encoded), encoded), nil
}

func unwrap(file []byte, content any) error {
	var e envelope
	switch err := json.Unmarshal(file, &e); {
	case err != nil:
		return err
	case e.Version != Version:
		return fmt.Errorf("it has format version %d, and this qplumb reads %d", e.Version, Version)
	case Digest(e.Content) != e.Digest:
		return errors.New("it does not match its digest")
	}
	return json.Unmarshal(e.Content, content)
}

// MarshalRecord returns a record's file.
func MarshalRecord(record *Record) ([]byte, error) { return wrap(record) }

// UnmarshalRecord reads a record's file, and checks that it is whole and filed under its own key.
func UnmarshalRecord(key string, file []byte) (*Record, error) {
	var record Record
	if err := unwrap(file, &record); err != nil {
		return nil, err
	}
	if record.Key != key {
		return nil, errors.New("it belongs to another key")
	}
	names := append([]string{key}, record.Shards...)
	for _, part := range record.Parts() {
		names = append(names, part.Digest)
	}
	for _, name := range names {
		if !IsDigest(name) {
			return nil, fmt.Errorf("%q is not a digest", name)
		}
	}
	return &record, nil
}

// RecordPath is where the record of a key is kept.
func (s *Store) RecordPath(key string) string { return s.entry("records", key, ".json") }

// Read returns the record of a key, without looking at its tables.
func (s *Store) Read(key string) (*Record, error) {
	file, err := os.ReadFile(s.RecordPath(key))
	if err != nil {
		return nil, err
	}
	return UnmarshalRecord(key, file)
}

// Get returns the record of a key, or nil unless it and all its tables are intact.
func (s *Store) Get(key string) *Record {
	record, err := s.Read(key)
	if err != nil || slices.ContainsFunc(record.Parts(), func(part Part) bool { return !s.Has(part) }) {
		return nil
	}
	return record
}

// Forget removes the record of a key, if there is one.
func (s *Store) Forget(key string) error {
	if err := os.Remove(s.RecordPath(key)); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return nil
}

// Put stores a record, whose tables must be stored already.
func (s *Store) Put(record *Record) error {
	content, err := MarshalRecord(record)
	if err != nil {
		return err
	}
	return replace(s.RecordPath(record.Key), content)
}

// replace does not sync the folder: an entry lost to a power cut is only computed again.
func replace(path string, content []byte) error {
	return atomicfile.Replace(path, func(file *os.File) error {
		if _, err := file.Write(content); err != nil {
			return err
		}
		return file.Sync()
	})
}
