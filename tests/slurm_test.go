//go:build linux

package tests

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// startSlurm starts a private cluster on loopback, and returns the variable that points the clients at it.
func startSlurm(t *testing.T) string {
	dir := t.TempDir()
	script, err := filepath.Abs("../scripts/local-slurm")
	must(t, err)
	t.Cleanup(func() {
		_ = exec.Command(script, "stop", dir).Run()
		time.Sleep(time.Second) // the daemons save their state as they go
	})
	start := exec.Command(script, "start", dir)
	start.Stderr = os.Stderr
	must(t, start.Run())
	return "SLURM_CONF=" + filepath.Join(dir, "slurm.conf")
}

// coordinator is a `run --executor slurm` in the background.
type coordinator struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func (f *folder) startCoordinator(args ...string) *coordinator {
	c := &coordinator{Cmd: f.command("qplumb", append([]string{"run", "small.hcl", "--json", "--executor", "slurm"}, args...)...)}
	c.Stdout, c.Stderr = &c.stdout, &c.stderr
	must(f.t, c.Start())
	f.t.Cleanup(func() { _ = c.Process.Kill() })
	return c
}

func (f *folder) awaitQueue(empty bool) (jobs []string) {
	f.t.Helper()
	for range 300 {
		if jobs = strings.Fields(f.exec("squeue", "--noheader", "--format=%F")); (len(jobs) == 0) == empty {
			return jobs
		}
		time.Sleep(100 * time.Millisecond)
	}
	f.t.Fatalf("the queue holds %v", jobs)
	return nil
}

func TestSlurm(t *testing.T) {
	systemTest(t)
	cluster := startSlurm(t)
	onCluster := func(t *testing.T) *folder {
		f := &folder{t: t, dir: filepath.Join(t.TempDir(), "it's 100% shared"), env: []string{cluster}}
		must(t, os.Mkdir(f.dir, 0o777))
		f.write("small.hcl", read(t, "testdata/small.hcl"))
		return f
	}
	firstStage := []string{"--target", "generate.model", "--var", "circuits=100"}
	finish := func(t *testing.T, c *coordinator, said string, args ...string) {
		t.Helper()
		if err := c.Wait(); err != nil || !strings.Contains(c.stderr.String(), said) {
			t.Fatalf("%v; want %q in:\n%s", err, said, &c.stderr)
		}
		if got, want := parseOutcome(t, c.stdout.String()).digests(), newFolder(t).run(append([]string{"small.hcl"}, args...)...).digests(); got != want {
			t.Errorf("on Slurm:\n%slocally:\n%s", got, want)
		}
	}

	t.Run("digests equal a local run's", func(t *testing.T) {
		c := onCluster(t).startCoordinator("--var", "circuits=100", "--slurm-pack=4", "--slurm-partition=local", "--slurm-account=lab", "--slurm-time=5", "--slurm-memory=500M")
		finish(t, c, "Submitted Slurm job", "--var", "circuits=100")
	})
	t.Run("nodes read modules, and results that steer", func(t *testing.T) {
		f := onCluster(t)
		f.qplumb("init", "best-qubits")
		steered := []string{"best-qubits.hcl", "--var", "circuits=2", "--var", "width=2", "--no-report"}
		onNodes := f.run(append(steered, "--executor", "slurm", "--slurm-pack=1000")...)
		if local := f.run(append(steered, "--workspace", t.TempDir())...); onNodes.digests() != local.digests() {
			t.Errorf("on Slurm:\n%slocally:\n%s", onNodes.digests(), local.digests())
		}
	})
	t.Run("a lost task is submitted again", func(t *testing.T) {
		f := onCluster(t)
		c := f.startCoordinator(append(firstStage, "--slurm-option=--begin=now+3")...)
		f.exec("scancel", f.awaitQueue(false)[0])
		finish(t, c, "submitting again", firstStage...)
	})
	t.Run("a restarted run reattaches", func(t *testing.T) {
		f := onCluster(t)
		killed := f.startCoordinator(append(firstStage, "--slurm-option=--hold")...)
		job := f.awaitQueue(false)[0]
		must(t, killed.Process.Kill())
		_ = killed.Wait()
		c := f.startCoordinator(firstStage...)
		time.Sleep(2 * time.Second)
		f.exec("scontrol", "release", job)
		if finish(t, c, "Reattached", firstStage...); strings.Contains(c.stderr.String(), "Submitted") {
			t.Errorf("it submitted again:\n%s", &c.stderr)
		}
	})
	t.Run("Ctrl-C cancels", func(t *testing.T) {
		f := onCluster(t)
		f.awaitQueue(true)
		c := f.startCoordinator("--slurm-option=--hold")
		f.awaitQueue(false)
		must(t, c.Process.Signal(os.Interrupt))
		if code := exitCode(c.Wait()); code != 130 {
			t.Errorf("exit code %d", code)
		}
		f.awaitQueue(true)
	})
	t.Run("failures are named", func(t *testing.T) {
		f := onCluster(t)
		f.write("label.hcl", "generate \"g\" {\nprotocol = \"quantum_volume\"\nwidth = 2\n}\nexecute \"e\" {\ninput = generate.g\nbackend = \"ideal\"\nshots = circuit.absent\n}")
		for want, args := range map[string][]string{"nvalid partition": {"small.hcl", "--slurm-partition=absent"}, "no such label": {"label.hcl"}} {
			if _, stderr, code := f.try("qplumb", append([]string{"run", "--executor=slurm"}, args...)...); code != 1 || !strings.Contains(stderr, want) {
				t.Errorf("exit code %d:\n%s", code, stderr)
			}
		}
	})
}
