package braket

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"regexp"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/qplumb/qplumb/backends/internal/rest"
)

const (
	bucketVariable = "QPLUMB_BRAKET_BUCKET"
	topFile        = "results.json"
	bundleVersion  = 1
)

var bucketName = regexp.MustCompile(`^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$`)

// bucketIn chooses from a setting such as "one/prefix,eu-north-1=another". An entry without a region serves all the others.
func bucketIn(region, setting string) (bucket, prefix string, _ error) {
	places := map[string]string{}
	for entry := range strings.SplitSeq(setting, ",") {
		where, place, regional := strings.Cut(strings.TrimSpace(entry), "=")
		if !regional || !regionName.MatchString(where) {
			where, place = "", strings.TrimSpace(entry)
		}
		places[where] = cmp.Or(place, places[where])
	}
	bucket, prefix, _ = strings.Cut(strings.TrimPrefix(cmp.Or(places[region], places[""]), "s3://"), "/")
	switch {
	case bucket == "":
		return "", "", fmt.Errorf("results need an S3 bucket in %[1]s: make one whose name begins with amazon-braket-, and set %[2]s to its name, or add %[1]s=NAME to it", region, bucketVariable)
	case !bucketName.MatchString(bucket):
		return "", "", fmt.Errorf("%s holds %.70q, which cannot be a bucket's name: use lower-case letters, digits, dots and hyphens", bucketVariable, bucket)
	}
	return bucket, cmp.Or(strings.Trim(prefix, "/"), "qplumb"), nil
}

// checkBucket fails only if S3 says that there is no such bucket. The user need not be allowed to ask where it is.
func (s *service) checkBucket(ctx context.Context, region, bucket string) error {
	client, err := s.client("s3", region)
	if err != nil {
		return err
	}
	_, err = client.Do(ctx, rest.Request{Method: http.MethodGet, Path: "/" + bucket + "?location="})
	if rest.HasStatus(err, http.StatusNotFound) && strings.Contains(err.Error(), "NoSuchBucket") {
		return fmt.Errorf("there is no S3 bucket %s: make it in %s, or correct %s", bucket, region, bucketVariable)
	}
	return nil
}

// bundle is a task's objects as one reply, by their paths from its directory.
type bundle struct {
	Version int                        `json:"version"`
	Files   map[string]json.RawMessage `json:"files"`
}

// Result fetches results.json and whatever it leads to, but for the copies of the programs.
func (s *service) Result(ctx context.Context, id string) ([]byte, error) {
	t, err := s.task(ctx, id)
	if err != nil {
		return nil, err
	}
	if !bucketName.MatchString(t.OutputS3Bucket) {
		return nil, fmt.Errorf("the task names the bucket %.70q", t.OutputS3Bucket)
	}
	client, err := s.client("s3", regionOf(id))
	if err != nil {
		return nil, err
	}
	files, err := download(ctx, client, t)
	if moved, is := errors.AsType[*rest.StatusError](err); is {
		// S3 names the region of a bucket that is not in the task's.
		if region := moved.Header.Get("X-Amz-Bucket-Region"); region != "" && region != regionOf(id) {
			if client, err = s.client("s3", region); err == nil {
				files, err = download(ctx, client, t)
			}
		}
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(bundle{bundleVersion, files})
}

// download goes down one level at a time: the set's result, the programs', and the executables'.
func download(ctx context.Context, client *rest.Client, t task) (map[string]json.RawMessage, error) {
	const levels, atOnce = 3, 8
	files := map[string]json.RawMessage{}
	var mutex sync.Mutex
	for level, names := 0, []string{topFile}; level < levels; level++ {
		var next []string
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(atOnce)
		for _, name := range names {
			group.Go(func() error {
				key := strings.ReplaceAll(segment(t.OutputS3Directory+"/"+name), "%2F", "/")
				content, err := client.Do(ctx, rest.Request{Method: http.MethodGet, Path: "/" + t.OutputS3Bucket + "/" + key, JSON: true})
				if err == nil && !json.Valid(content) {
					err = fmt.Errorf("the task's %s is not JSON", name)
				}
				mutex.Lock()
				defer mutex.Unlock()
				files[name], next = content, append(next, links(name, content)...)
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return nil, err
		}
		names = next
	}
	return files, nil
}

// links lists the files that one refers to. A path that leaves its folder is not followed, and Decode reports it.
func links(name string, content []byte) (names []string) {
	var parts struct {
		TaskMetadata                      json.RawMessage
		ProgramResults, ExecutableResults []json.RawMessage
	}
	if json.Unmarshal(content, &parts) != nil {
		return nil
	}
	for _, part := range append(append(parts.ProgramResults, parts.ExecutableResults...), parts.TaskMetadata) {
		var link string
		if json.Unmarshal(part, &link) == nil && link != "" && fs.ValidPath(path.Clean(link)) {
			names = append(names, path.Join(path.Dir(name), link))
		}
	}
	return names
}
