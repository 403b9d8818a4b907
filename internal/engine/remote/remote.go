// Package remote shares a workspace's cache and observations through a folder or S3-compatible storage. It may
// import the rest of the engine, pipeline and schemas, and nothing that knows of qubits.
//
// Objects never change, and each name holds the digest that the content is checked against:
//
//	v1/tables/DIGEST.arrow
//	v1/records/KEY.json               (carries its own digest)
//	v1/observations/DIGEST/PATH       (PATH is within observations/)
package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/qplumb/qplumb/internal/atomicfile"
)

// The prefixes of object names.
const (
	TablesPrefix       = "v1/tables/"
	RecordsPrefix      = "v1/records/"
	ObservationsPrefix = "v1/observations/"
)

// Source is where objects can be read. Their names have forward slashes.
type Source interface {
	List(ctx context.Context) ([]string, error)
	Get(ctx context.Context, name string) ([]byte, error)
}

// Remote is a Source that takes objects. Put stores one whole or not at all.
type Remote interface {
	Source
	Put(ctx context.Context, name string, content []byte) error
}

// Open returns the remote at s3://BUCKET/PREFIX, or in a folder.
func Open(location string) (Remote, error) {
	switch scheme, rest, hasScheme := strings.Cut(location, "://"); {
	case !hasScheme:
		return folder(location), nil
	case scheme == "file":
		return folder(rest), nil
	case scheme == "s3":
		return openBucket(rest)
	}
	return nil, errors.New("a remote is a folder or s3://BUCKET/PREFIX; an S3 server's address goes in QPLUMB_S3_ENDPOINT")
}

type folder string

func (f folder) List(ctx context.Context) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(string(f)), "v1", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.Type().IsRegular() && !atomicfile.IsTemporary(name) {
			names = append(names, name)
		}
		return ctx.Err()
	})
	if errors.Is(err, fs.ErrNotExist) && names == nil {
		return nil, nil
	}
	return names, err
}

func (f folder) Get(_ context.Context, name string) ([]byte, error) {
	file, err := os.Open(filepath.Join(string(f), filepath.FromSlash(name)))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return ReadLimited(file)
}

func (f folder) Put(_ context.Context, name string, content []byte) error {
	return atomicfile.Write(filepath.Join(string(f), filepath.FromSlash(name)), content)
}

// maxObjectBytes is above the largest part that a table can have.
const maxObjectBytes = 3 << 30

// ReadLimited reads an object, and refuses one that cannot be ours.
func ReadLimited(r io.Reader) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(r, maxObjectBytes))
	if int64(len(content)) == maxObjectBytes {
		return nil, fmt.Errorf("it is larger than %d GiB", maxObjectBytes>>30)
	}
	return content, err
}
