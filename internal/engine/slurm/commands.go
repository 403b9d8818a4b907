package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Settings are the user's choices. Empty ones are left to the cluster.
type Settings struct {
	Partition, Account, Time, Memory string
	// Cores and Pack are the cores and the shards of one task.
	Cores, Pack int
	// Retries is how often a lost shard is submitted again.
	Retries int
	// Extra are further arguments of sbatch.
	Extra []string
	// Program is qplumb's path on the nodes.
	Program string
}

// command is not tied to the run's context: a submission that was cut off could leave a job that nobody cancels.
func command(input string, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, args...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr, cmd.Env = strings.NewReader(input), &stderr, environment()
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", name, err, strings.TrimSpace(stderr.String()))
	}
	return string(output), nil
}

// environment leaves out secrets, since sbatch stores it with the job and no worker needs one, and the user's squeue filters.
func environment() []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return strings.Contains(name, "TOKEN") || strings.Contains(name, "SECRET") || strings.HasPrefix(name, "SQUEUE_") || strings.HasPrefix(name, "SCANCEL_")
	})
}

func quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

func (s Settings) submit(batch *Batch) (job string, err error) {
	args := []string{"--parsable", "--job-name=" + batch.name(), fmt.Sprintf("--array=0-%d", len(batch.Packs)-1), "--ntasks=1",
		"--cpus-per-task=" + strconv.Itoa(s.Cores), "--chdir=" + batch.Invocation.Workspace, "--output=/dev/null"}
	for _, option := range [][2]string{{"partition", s.Partition}, {"account", s.Account}, {"time", s.Time}, {"mem", s.Memory}} {
		if option[1] != "" {
			args = append(args, "--"+option[0]+"="+option[1])
		}
	}
	// The script names its own log, because sbatch would read % and \ in the path as patterns.
	script := fmt.Sprintf("#!/bin/sh\nexec %s worker --jobs %d %s \"$SLURM_ARRAY_TASK_ID\" >>%[3]s/\"$SLURM_ARRAY_TASK_ID\".log 2>&1\n", quote(s.Program), s.Cores, quote(batch.folder))
	// Recorded first, in case the answer is lost.
	if err := batch.sentTo(s.clusters()); err != nil {
		return "", err
	}
	output, err := command(script, "sbatch", append(args, s.Extra...)...)
	if err != nil {
		return "", err
	}
	job, cluster, _ := strings.Cut(strings.TrimSpace(output), ";")
	return job, batch.sentTo(cluster)
}

// clusters is what the user asks of sbatch's --clusters.
func (s Settings) clusters() string {
	clusters := os.Getenv("SBATCH_CLUSTERS")
	for i, arg := range s.Extra {
		name, value, joined := strings.Cut(arg, "=")
		switch named := name == "-M" || name == "--clusters" || name == "--cluster"; {
		case named && joined:
			clusters = value
		case named && i+1 < len(s.Extra):
			clusters = s.Extra[i+1]
		case strings.HasPrefix(arg, "-M"):
			clusters = strings.TrimSpace(arg[len("-M"):])
		}
	}
	return clusters
}

var arrayLimit = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// arraySize is the most tasks that the site takes in one array.
func (s Settings) arraySize() int {
	size := maxTasks
	for cluster := range strings.SplitSeq(s.clusters(), ",") {
		// A site may hide its configuration; sbatch then says whether an array is too large.
		configuration, _ := command("", "scontrol", on(cluster, "show", "config")...)
		for _, match := range arrayLimit.FindAllStringSubmatch(configuration, -1) {
			if limit, _ := strconv.Atoi(match[1]); limit > 0 {
				size = min(size, limit)
			}
		}
	}
	return size
}

// on adds --clusters only where one is named, since it needs an accounting database.
func on(clusters string, args ...string) []string {
	if clusters == "" {
		return args
	}
	return append([]string{"--clusters=" + clusters}, args...)
}

type taskID struct {
	job  string
	task int
}

// fate is how far a task has come.
type fate int

const (
	// ended is a task that exited by itself, or that Slurm has forgotten. What it wrote may not show yet.
	ended fate = iota
	alive
	// stopped is a task that Slurm ended.
	stopped
)

func fateOf(state string) fate {
	switch state {
	case "COMPLETED", "FAILED":
		return ended
	case "BOOT_FAIL", "CANCELLED", "DEADLINE", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT":
		return stopped
	}
	return alive
}

// queued adds the fates of the user's array tasks on some clusters, by job name and index.
func queued(clusters string, fates map[taskID]fate) error {
	args := []string{"--me", "--all", "--noheader", "--array", "--states=all", "--format=%K %j %T"}
	if clusters == "" {
		args = append(args, "--federation") // a job may move to a sibling cluster
	}
	output, err := command("", "squeue", on(clusters, args...)...)
	for line := range strings.Lines(output) {
		index, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		name, state, _ := strings.Cut(rest, " ")
		if task, err := strconv.Atoi(index); err == nil && fates[taskID{name, task}] != alive {
			fates[taskID{name, task}] = fateOf(state)
		}
	}
	return err
}

func cancel(batch *Batch) (err error) {
	for cluster := range strings.SplitSeq(batch.clusters, ",") {
		_, failure := command("", "scancel", on(cluster, "--me", "--name="+batch.name())...)
		err = errors.Join(err, failure)
	}
	return err
}
