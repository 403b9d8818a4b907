package pipeline

import (
	"context"

	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/schemas"
)

// File is an attribute that names an existing file. Its base name and its
// content enter the key; its folder does not, nor a text file's encoding and line endings.
type File struct {
	// Path can be opened. Name is what the user wrote, for messages.
	Path, Name string
	// Digest stands for the content in the stage's key.
	Digest string
}

// Text returns the file as UTF-8 with plain line feeds. It fails if the file has been edited
// since it entered the key, so that no result is cached under content that did not give it.
func (f File) Text() ([]byte, error) {
	text, err := textfile.Read(f.Path)
	if err != nil {
		return nil, err
	}
	return text, textfile.Unchanged(f.Name, f.Digest, text)
}

// PerRow is a whole-number attribute whose expression may read a row's labels
// as circuit.LABEL. It applies the attribute's min and max. Unset, it is nil.
type PerRow func(labels schemas.Fields) (int, error)

// Resource is the value of a block that is not a stage, such as a device.
type Resource interface {
	// Digest identifies the content, and stands for the resource in keys and lock files.
	Digest() string
}

// ResourceSpec is the decoded block of a resource, with tags like a stage's. If it has Inputs that are set,
// Resolve is called once they have finished, with their tables; as a Preparer it can check its other attributes before.
type ResourceSpec interface {
	// Resolve builds the resource, or reports through p why it cannot. With nil
	// and only a warning, `validate` passes over what depends on it, and nothing runs.
	Resolve(ctx context.Context, p *Preparation) Resource
}

// Traits are facts known before running, such as the widest circuit. They pass
// down the graph for checks and warnings, and must not change any result.
type Traits map[string]any

// Preparation collects what a block has to say before anything runs.
type Preparation struct {
	Env *Env
	// Traits starts as a copy of the first input's. What is left in it passes downstream.
	Traits   Traits
	Problems []Problem
	// Keys are further parts of the stage's key, by name: the digest of an included file, say.
	Keys map[string]string
	// Files are the paths that the block reads other than through a File attribute. A bundle carries them.
	Files []string
	// Written holds the attributes that the block sets. It is no part of the stage's key: put what follows from it into Keys.
	Written map[string]bool
}

// Problem is a diagnostic about a block.
type Problem struct {
	// Attribute is "shots", "durations.measure" or "noise[1].t1"; empty for the whole block.
	Attribute string
	// Summary is a short fixed phrase. Detail says in sentences what is wrong and what to do.
	Summary, Detail string
	Warning         bool
}
