package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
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
	job, err = command(script, "sbatch", append(args, s.Extra...)...)
	return strings.TrimSpace(job), err
}

type taskID struct {
	job  string
	task int
}

// queued returns the user's array tasks that are waiting or running, by job name and index.
func queued() (map[taskID]bool, error) {
	output, err := command("", "squeue", "--me", "--all", "--noheader", "--array", "--format=%K %j")
	alive := map[taskID]bool{}
	for line := range strings.Lines(output) {
		index, name, _ := strings.Cut(strings.TrimSpace(line), " ")
		if task, err := strconv.Atoi(index); err == nil {
			alive[taskID{name, task}] = true
		}
	}
	return alive, err
}

func cancel(batch *Batch) error {
	_, err := command("", "scancel", "--me", "--name="+batch.name())
	return err
}
