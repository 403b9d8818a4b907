package journal

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"regexp"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/internal/textfile"
)

const (
	// jobVersion is that of intents, events and results. In version 1, events and results had fixed names.
	jobVersion = 2
	// plainVersion is that of the other files, which two releases must write alike if their branches are to merge.
	plainVersion = 1
)

var compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// pack compresses content if the file's name says so.
func pack(name string, content []byte) ([]byte, error) {
	if !strings.HasSuffix(name, ".gz") {
		return content, nil
	}
	var packed bytes.Buffer
	writer := compressors.Get().(*gzip.Writer)
	defer compressors.Put(writer)
	writer.Reset(&packed)
	writer.Comment = fmt.Sprint("qplumb observation, version ", plainVersion) // a raw reply has no other place for it
	if _, err := writer.Write(content); errors.Join(err, writer.Close()) != nil {
		return nil, fmt.Errorf("%s cannot be compressed", name)
	}
	return packed.Bytes(), nil
}

func unpack(name string, content []byte) ([]byte, error) {
	if !strings.HasSuffix(name, ".gz") {
		return content, nil
	}
	reader, err := gzip.NewReader(bytes.NewReader(content))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}

// create writes a file unless it exists. A * in its name stands for the digest of its content.
func (j *Journal) create(root, name string, content []byte) error {
	name = strings.Replace(name, "*", digest(content)[:12], 1)
	packed, err := pack(name, content)
	if err != nil {
		return err
	}
	return j.Ledger.Write(root, name, packed)
}

func (j *Journal) content(name string) ([]byte, error) {
	content, err := os.ReadFile(j.Ledger.Locate(name))
	if err != nil {
		return nil, err
	}
	return unpack(name, content)
}

// record is the form of every file but a raw reply.
type record struct {
	Version int             `json:"version"`
	Data    json.RawMessage `json:"data"`
}

func (j *Journal) write(root, name string, version int, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("writing %s: %w", name, err)
	}
	return j.create(root, name, fmt.Appendf(nil, "{\"version\":%d,\"data\":%s}\n", version, data))
}

var (
	conflictMarker = regexp.MustCompile(`(?m)^(<<<<<<<|=======|>>>>>>>)`)
	namedDigest    = regexp.MustCompile(`^[a-z-]+-([0-9a-f]{12})\.json`)
)

// read never takes a damaged file for an absent one, which would buy its shots again.
func (j *Journal) read(name string, into any) error {
	content, err := j.content(name)
	if err != nil {
		return j.damaged(name, err)
	}
	// An editor or a checkout may have added a byte-order mark or other line ends.
	content = bytes.ReplaceAll(bytes.TrimPrefix(content, []byte("\uFEFF")), []byte("\r\n"), []byte("\n"))
	var r record
	if err := json.Unmarshal(content, &r); err != nil {
		offset := 0
		if marker := conflictMarker.FindIndex(content); marker != nil {
			offset, err = marker[0]+1, errors.New("it has the marks of an unfinished merge")
		} else if syntax, is := errors.AsType[*json.SyntaxError](err); is {
			offset = int(syntax.Offset)
		}
		return j.damagedAt(name, textfile.Line(content, offset), err)
	}
	if r.Version > jobVersion {
		return fmt.Errorf("%s has version %d, and this qplumb reads up to version %d", j.shown(name), r.Version, jobVersion)
	}
	if r.Version < 1 || len(r.Data) == 0 || string(r.Data) == "null" {
		return j.damagedAt(name, 1, errors.New("it has no version or no data"))
	}
	if named := namedDigest.FindStringSubmatch(path.Base(name)); named != nil && named[1] != digest(content)[:12] {
		return j.damagedAt(name, 1, errors.New("its content does not match the digest in its name"))
	}
	if err := json.Unmarshal(r.Data, into); err != nil {
		return j.damagedAt(name, 1, err)
	}
	return nil
}

// shown is a file's name for a message: in full, unless it is the workspace's own.
func (j *Journal) shown(name string) string {
	if root, _ := j.Ledger.Find(name); root != j.Ledger.Workspace {
		return j.Ledger.Locate(name)
	}
	return name
}

func (j *Journal) damaged(name string, cause error) error {
	return fmt.Errorf("%s is missing or damaged (%w), and nothing is sent until it is whole: restore it from git or a backup", j.shown(name), cause)
}

func (j *Journal) damagedAt(name string, line int, cause error) error {
	if strings.HasSuffix(name, ".gz") {
		return j.damaged(name, cause)
	}
	return fmt.Errorf("%s:%d: the file is damaged (%w), and nothing is sent until it is whole: restore it from git or a backup", j.shown(name), line, cause)
}

// Digest returns the SHA-256 of one of the journal's files, in hexadecimal.
func (j *Journal) Digest(name string) (string, error) {
	content, err := os.ReadFile(j.Ledger.Locate(name))
	if err != nil {
		return "", j.damaged(name, err)
	}
	return digest(content), nil
}

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}

// spare keeps a copy of a file that came by git or from an earlier release, if it is whole.
func (j *Journal) spare(name string) {
	j.Ledger.Spare(name, func() ([]byte, error) {
		content, err := os.ReadFile(j.Ledger.Locate(name))
		if err == nil {
			_, err = unpack(name, content)
		}
		return content, err
	})
}
