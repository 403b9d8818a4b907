package cli

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/loopback"
)

// hardwareUser runs commands in an empty folder, with a loopback server as the only provider.
type hardwareUser struct {
	*testing.T
	server *loopback.Server
}

func newHardwareUser(t *testing.T, provider string) hardwareUser {
	s := hardwareUser{t, loopback.Start(provider, loopback.Options{})}
	t.Cleanup(s.server.Close)
	t.Chdir(t.TempDir())
	for name, value := range s.server.Env() {
		t.Setenv(name, value)
	}
	return s
}

// expect checks a command's exit code and that it says something, and returns its standard output.
func (s hardwareUser) expect(line string, code int, says string) string {
	s.Helper()
	var stdout, stderr strings.Builder
	got := execute(s.Context(), strings.Fields(line), strings.NewReader(""), &stdout, &stderr)
	if said := stdout.String() + stderr.String(); got != code || !strings.Contains(said, says) || strings.Contains(said, loopback.Token) {
		s.Fatalf("qplumb %s ended with %d, want %d and %q, and no token:\n%s", line, got, code, says, said)
	}
	return stdout.String()
}

func (s hardwareUser) lastTag() string {
	var jobs []struct{ Tag string }
	if err := json.Unmarshal([]byte(s.expect("jobs list --json", 0, "")), &jobs); err != nil {
		s.Fatal(err)
	}
	return jobs[len(jobs)-1].Tag
}

func TestJobsCommandsSettleWhatRunCannot(t *testing.T) {
	s := newHardwareUser(t, "iqm")
	const experiment = " hardware.hcl --var provider=iqm --var name=garnet --var backend=hardware --var circuits=2"
	const run = "run --no-report" + experiment
	s.expect("init hardware", 0, "")
	s.expect(run, exitUsage, "--yes")
	s.expect("plan"+experiment, 0, "1 job, 2 circuits, 400 shots")
	s.server.Inject(loopback.Submit, loopback.Expired, loopback.Unavailable, loopback.None, loopback.Dropped)
	s.expect(run+" --yes", exitFailed, "renew IQM_TOKEN")
	s.expect(run+" --yes", exitFailed, "jobs abandon")
	s.expect("jobs abandon "+s.lastTag(), 0, "400 shots")
	s.server.Hold(true)
	s.expect(run+" --yes --detach", 0, "")
	s.expect("jobs cancel "+s.server.Jobs()[0].ID, 0, "is cancelled")
	s.server.Hold(false)
	s.expect(run+" --yes", exitFailed, "jobs adopt")
	s.expect("jobs adopt absent x", exitUsage, "no job")
	s.expect("jobs adopt "+s.lastTag()+" "+s.server.Jobs()[1].ID, 0, "collects")
	s.expect(run, 0, "heavy_output_probability")
	s.expect("jobs list hardware.hcl", 0, "done")
	s.expect("jobs abandon "+s.lastTag(), exitFailed, "is done")
	if lock, _ := os.ReadFile("hardware.lock"); s.server.Shots() != 400 || !strings.Contains(string(lock), s.server.Jobs()[1].ID) {
		t.Errorf("%d shots were bought, and the lock file is %s", s.server.Shots(), lock)
	}
}

func TestDeviceCommands(t *testing.T) {
	s := newHardwareUser(t, "iqm")
	s.expect("device list", 0, "heron-156")
	s.expect("device list iqm", 0, "garnet")
	s.expect("device list iqn", exitUsage, "no provider")
	s.expect("device show garnet-2", exitUsage, "garnet-20")
	live := s.expect("device show iqm garnet", 0, "20 qubits, 30 couplers")
	s.expect("device pull iqm garnet", 0, "garnet.json")
	s.expect("device pull iqm garnet", exitUsage, "exists")
	s.expect("device show garnet.json", 0, live)
	s.expect("device pin iqm garnet 0123", exitUsage, "no calibration")
	t.Setenv("IQM_TOKEN", "")
	s.expect("device show iqm garnet", exitUsage, "IQM_TOKEN")
}

func TestPaidResultsTravelOffline(t *testing.T) {
	s := newHardwareUser(t, "iqm")
	const experiment = " hardware.hcl --var provider=iqm --var name=garnet --var backend=hardware --var circuits=2"
	const run = "run --no-report" + experiment
	archive := filepath.Join(t.TempDir(), "paid.zip")
	s.expect("init hardware", 0, "")
	results := s.expect(run+" --yes", 0, "heavy_output_probability")
	s.expect("export --bundle --out "+archive+experiment, 0, "Wrote")

	// A clone that lacks observations/ must not pay again, even with credentials and consent.
	if err := errors.Join(os.RemoveAll("observations"), os.RemoveAll(".qplumb")); err != nil {
		t.Fatal(err)
	}
	s.expect(run+" --yes", exitUsage, "observations/")
	if len(s.server.Jobs()) != 1 {
		t.Fatal("the shots were bought again")
	}

	requests := s.server.Requests()
	t.Setenv("IQM_TOKEN", "")
	t.Chdir(t.TempDir())
	s.expect("init "+archive, 0, "")
	if err := os.RemoveAll(".qplumb"); err != nil {
		t.Fatal(err)
	}
	s.expect("verify"+experiment, 0, "")
	s.expect(run+" --locked", 0, results)
	if s.server.Requests() != requests {
		t.Error("the bundle needed the provider")
	}
}
