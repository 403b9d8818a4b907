package run

import (
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"

	"github.com/pbnjay/memory"

	"github.com/qplumb/qplumb/internal/engine/store"
)

// DefaultMemory is four fifths of what the machine, or the process's control group, allows.
func DefaultMemory() int64 { return defaultMemory() }

var defaultMemory = sync.OnceValue(func() int64 {
	membership, _ := os.ReadFile("/proc/self/cgroup")
	return min(physicalMemory(), groupLimit("/sys/fs/cgroup", string(membership))) / 5 * 4
})

// groupLimit is the tightest memory limit of the listed control groups and their parents, in either version's layout.
func groupLimit(root, membership string) int64 {
	limit := int64(1) << 62
	for line := range strings.Lines(membership) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			for _, name := range []string{"memory.max", "memory.limit_in_bytes"} {
				text, _ := os.ReadFile(path.Join(root, fields[1], group, name))
				if bytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
					limit = min(limit, bytes)
				}
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}

func physicalMemory() int64 {
	if total := int64(memory.TotalMemory()); total > 0 {
		return total
	}
	return 8 << 30
}

// budget is the most memory that a shard may be granted. That of an executor's tasks is not known here.
func (o Options) budget() int64 {
	switch {
	case o.Executor != nil:
		return math.MaxInt64
	case o.Env.Memory <= 0:
		return DefaultMemory()
	}
	return o.Env.Memory
}

// unlessOutgrown returns nil for a record whose rows were held back by a smaller budget than this run's.
func (r *Result) unlessOutgrown(record *store.Record) *store.Record {
	if record != nil && record.Budget > 0 && record.Budget < r.budget {
		return nil
	}
	return record
}
