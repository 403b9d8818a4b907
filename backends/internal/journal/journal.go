// Package journal keeps what hardware has been asked for and has answered, under observations/PROVIDER/DEVICE in
// the workspace. A file there is written once, whole, and never changed; a job's state follows from which files
// it has. It may import backends, circuit and schemas.
package journal

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"github.com/qplumb/qplumb/internal/atomicfile"
)

const (
	root    = "observations"
	version = 1
)

// Journal is the record of one device.
type Journal struct {
	Provider, Device string
	workspace        string
	// folder, like every path that the package hands out, is relative to the workspace and has forward slashes.
	folder string
}

// Open returns a device's journal, which need not exist yet.
func Open(workspace, provider, device string) *Journal {
	return &Journal{provider, device, workspace, path.Join(root, escape(provider), escape(device))}
}

// All returns the journals of a workspace.
func All(workspace string) ([]*Journal, error) {
	top := &Journal{workspace: workspace}
	providers, err := top.list(root, true)
	var journals []*Journal
	for _, provider := range providers {
		devices, err := top.list(path.Join(root, provider), true)
		if err != nil {
			return nil, err
		}
		for _, device := range devices {
			journals = append(journals, Open(workspace, unescape(provider), unescape(device)))
		}
	}
	return journals, err
}

// escape gives a folder name that is valid on every system and cannot climb out of its parent.
func escape(name string) string {
	return strings.NewReplacer(".", "%2E", "+", "%20").Replace(url.QueryEscape(name))
}

func unescape(folder string) string {
	if name, err := url.QueryUnescape(folder); err == nil {
		return name
	}
	return folder
}

// Lock waits for the sole right to submit jobs to the device and to settle doubtful
// ones. It calls waiting if that takes a while. The lock dies with the process.
func (j *Journal) Lock(ctx context.Context, waiting func()) (unlock func(), err error) {
	notice := time.AfterFunc(5*time.Second, waiting)
	defer notice.Stop()
	return j.lock(ctx, ".submit.lock")
}

func (j *Journal) lock(ctx context.Context, name string) (func(), error) {
	if err := os.MkdirAll(j.full(j.folder), 0o777); err != nil {
		return nil, err
	}
	lock := flock.New(j.full(path.Join(j.folder, name)), flock.SetPermissions(0o666))
	if _, err := lock.TryLockContext(ctx, 5*time.Millisecond); err != nil {
		return nil, fmt.Errorf("locking %s: %w", j.folder, err)
	}
	return func() { _ = lock.Unlock() }, nil
}

func (j *Journal) full(name string) string {
	return filepath.Join(j.workspace, filepath.FromSlash(name))
}

// list returns the visible folders, or files, of a folder that may be absent.
func (j *Journal) list(folder string, folders bool) ([]string, error) {
	entries, err := os.ReadDir(j.full(folder))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, entry := range entries {
		if (entry.IsDir() == folders || entry.Type() == fs.ModeSymlink) && !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// gitFiles keep locks out of git, and git from changing line ends, which would change digests.
var gitFiles = [][2]string{{".gitignore", ".*.lock\n.tmp-*\n"}, {".gitattributes", "* -text\n"}}

var compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// create writes a file, compressed if its name says so, unless it exists.
func (j *Journal) create(name string, content []byte) error {
	if strings.HasSuffix(name, ".gz") {
		var packed bytes.Buffer
		writer := compressors.Get().(*gzip.Writer)
		defer compressors.Put(writer)
		writer.Reset(&packed)
		writer.Comment = fmt.Sprint("qplumb observation, version ", version) // a raw reply has no other place for it
		if _, err := writer.Write(content); errors.Join(err, writer.Close()) != nil {
			return fmt.Errorf("%s cannot be compressed", name)
		}
		content = packed.Bytes()
	}
	// An interrupt must not keep a job's id or results from being written.
	unlock, err := j.lock(context.Background(), ".write.lock")
	if err != nil {
		return err
	}
	defer unlock()
	for _, file := range gitFiles {
		if err := writeIfAbsent(j.full(path.Join(root, file[0])), []byte(file[1])); err != nil {
			return err
		}
	}
	return writeIfAbsent(j.full(name), content)
}

func writeIfAbsent(file string, content []byte) error {
	if _, err := os.Stat(file); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return atomicfile.Write(file, content)
}

func (j *Journal) content(name string) ([]byte, error) {
	content, err := os.ReadFile(j.full(name))
	if err != nil || !strings.HasSuffix(name, ".gz") {
		return content, err
	}
	reader, err := gzip.NewReader(bytes.NewReader(content))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}

// record is the form of every file but a raw reply.
type record struct {
	Version int             `json:"version"`
	Data    json.RawMessage `json:"data"`
}

func (j *Journal) write(name string, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("writing %s: %w", name, err)
	}
	return j.create(name, fmt.Appendf(nil, "{\"version\":%d,\"data\":%s}\n", version, data))
}

// read never takes a damaged file for an absent one, which would buy its shots again.
func (j *Journal) read(name string, into any) error {
	var r record
	content, err := j.content(name)
	if err == nil {
		err = json.Unmarshal(content, &r)
	}
	if err == nil && r.Version != version {
		return fmt.Errorf("%s has version %d, and this qplumb reads version %d", name, r.Version, version)
	}
	if err == nil {
		err = json.Unmarshal(r.Data, into)
	}
	if err != nil {
		return damaged(name, err)
	}
	return nil
}

func damaged(name string, cause error) error {
	return fmt.Errorf("%s is missing or damaged (%w): restore it from git or a backup", name, cause)
}

// Digest returns the SHA-256 of one of the journal's files, in hexadecimal.
func (j *Journal) Digest(name string) (string, error) {
	content, err := os.ReadFile(j.full(name))
	if err != nil {
		return "", damaged(name, err)
	}
	return digest(content), nil
}

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}
