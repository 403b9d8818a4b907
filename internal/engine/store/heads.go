package store

import (
	"maps"
	"os"
	"path/filepath"
)

// Head remembers an experiment file's latest results. `plan` compares with them, and `cache gc` keeps them.
type Head struct {
	// File is relative to the workspace.
	File string `json:"file"`
	// Keys holds each instance's key by its address.
	Keys map[string]string `json:"keys"`
}

func (s *Store) headPath(file string) (relative, path string) {
	relative, _ = filepath.Abs(file)
	if inside, err := filepath.Rel(filepath.Dir(filepath.Dir(s.root)), relative); err == nil {
		relative = inside
	}
	relative = filepath.ToSlash(relative)
	return relative, s.Path("heads", Hash(relative)[:32]+".json")
}

// ReadHead reads a head's file.
func ReadHead(path string) (Head, error) {
	var head Head
	content, err := os.ReadFile(path)
	if err == nil {
		err = unwrap(content, &head)
	}
	return head, err
}

// Head returns the keys of an experiment file's latest results; none if they are not known.
func (s *Store) Head(file string) map[string]string {
	_, path := s.headPath(file)
	if head, err := ReadHead(path); err == nil && head.Keys != nil {
		return head.Keys
	}
	return map[string]string{}
}

// SetHead records an experiment file's latest results.
func (s *Store) SetHead(file string, keys map[string]string) error {
	if maps.Equal(keys, s.Head(file)) {
		return nil
	}
	relative, path := s.headPath(file)
	content, err := wrap(Head{relative, keys})
	if err != nil {
		return err
	}
	return replace(path, content)
}
