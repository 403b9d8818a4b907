package ordering_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	_ "github.com/qplumb/qplumb/backends/aqt"
	_ "github.com/qplumb/qplumb/backends/braket"
	_ "github.com/qplumb/qplumb/backends/command"
	"github.com/qplumb/qplumb/backends/devices"
	_ "github.com/qplumb/qplumb/backends/ibm"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	_ "github.com/qplumb/qplumb/backends/ionq"
	_ "github.com/qplumb/qplumb/backends/iqm"
	_ "github.com/qplumb/qplumb/backends/mqss"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/internal/loopback"
	"github.com/qplumb/qplumb/schemas"
)

// TestMain lets the test binary stand in for the command provider's program, and for a qplumb that gets killed.
func TestMain(m *testing.M) {
	var err error
	switch {
	case len(os.Args) == 3 && os.Args[1] == "bridge":
		err = loopback.Bridge(os.Args[2], os.Stdin, os.Stdout)
	case len(os.Args) == 3 && os.Args[1] == "victim":
		var c client
		if err = json.Unmarshal([]byte(os.Args[2]), &c); err == nil {
			_, _, err = c.run(marked(0, 4, 5))
		}
	default:
		// Syncing thousands of files to a disk would take most of the time.
		if info, err := os.Stat("/dev/shm"); err == nil && info.Mode().Perm() == 0o777 {
			_ = os.Setenv("TMPDIR", "/dev/shm")
		}
		os.Exit(m.Run())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// client is one user's workspace and environment. Nothing else of the process's environment is seen.
type client struct {
	Workspace, Provider, Device, Take string
	Env                               map[string]string
	Terms                             struct {
		Mode            string
		Offline, Detach bool
	}
}

func (c *client) target() (*ordering.Target, error) {
	return ordering.Open(ledger.Alone(c.Workspace), c.Provider, c.Device, func(name string) string { return c.Env[name] })
}

// order translates the requests gate by gate, and makes each a batch of its own.
func (c *client) order(requests []ordering.Request) (*ordering.Order, error) {
	target, err := c.target()
	if err != nil {
		return nil, err
	}
	machine, err := target.Pin(context.Background(), false)
	if err != nil {
		return nil, err
	}
	gates, err := native.Target(machine.Device)
	if err != nil {
		return nil, err
	}
	var batches []ordering.Batch
	for _, request := range requests {
		var ops []circuit.Op
		for _, op := range request.Circuit.Ops {
			if ops, err = gates.Translate(ops, op); err != nil {
				return nil, err
			}
		}
		request.Circuit = request.Circuit.WithOps(ops)
		batches = append(batches, func() ([]ordering.Request, error) { return []ordering.Request{request}, nil })
	}
	return target.NewOrder(context.Background(), c.Take, batches)
}

func (c *client) run(requests []ordering.Request) (rows []*schemas.Counts, warnings string, err error) {
	order, err := c.order(requests)
	if err != nil {
		return nil, "", err
	}
	terms := ordering.Terms{Mode: c.Terms.Mode, Offline: c.Terms.Offline, Detach: c.Terms.Detach, Spend: agree}
	if err := order.Acquire(context.Background(), terms); err != nil {
		return nil, "", err
	}
	from := ordering.NewProvenance()
	err = order.Rows(context.Background(), from, func(row *schemas.Counts) error {
		rows = append(rows, row)
		return nil
	})
	return rows, strings.Join(from.Warnings(), "\n"), err
}

func agree(context.Context) ([]*ordering.Budget, error) { return nil, nil }

// bench is a client and its own server.
type bench struct {
	client
	*testing.T
	server *loopback.Server
}

var bases = map[string][]circuit.Gate{
	"ibm": {circuit.RZ, circuit.SX, circuit.X, circuit.ECR}, "command": {circuit.RZ, circuit.SX, circuit.X, circuit.CX},
	"ionq": {circuit.RZ, circuit.SX, circuit.X, circuit.CZ}, "braket": {circuit.R, circuit.CZ},
	"iqm": {circuit.R, circuit.CZ}, "mqss": {circuit.R, circuit.CZ}, "aqt": {circuit.R, circuit.RZ, circuit.RXX},
}

func line(provider string, qubits int) *backends.Device {
	d := devices.Must(devices.Topology(fmt.Sprint("line-", qubits), bases[provider]...)).Clone()
	for q := range d.Qubits {
		d.Qubits[q].T1, d.Qubits[q].T2, d.Qubits[q].GateTime = 1e5, 1e5, 32
	}
	if provider == "aqt" {
		d.Edges = devices.Must(devices.Topology(fmt.Sprint("complete-", qubits), bases[provider]...)).Edges
	}
	return d
}

func newBench(t *testing.T, provider string, options loopback.Options) *bench {
	t.Helper()
	if provider == "command" && testing.Short() {
		t.Skip("starts a process for each request")
	}
	if options.Device == nil {
		options.Device = line(provider, 8)
	}
	server := loopback.Start(provider, options)
	t.Cleanup(server.Close)
	b := &bench{client{Workspace: t.TempDir(), Provider: provider, Device: server.Name, Env: server.Env()}, t, server}
	program, _ := json.Marshal([]string{os.Args[0], "bridge", server.URL})
	b.Env["QPLUMB_COMMAND"] = string(program)
	if l := options.Limits; l != (backends.Limits{}) {
		b.Env["QPLUMB_"+strings.ToUpper(provider)+"_LIMITS"] = fmt.Sprintf("circuits=%d,shots=%d,executions=%d,jobs_per_minute=0", l.Circuits, l.Shots, l.Executions)
	}
	return b
}

func eachProvider(t *testing.T, options loopback.Options, test func(b *bench)) {
	providers := loopback.Providers()
	if testing.Short() {
		providers = []string{"ibm", "aqt"} // one that can search for a tag, and one that cannot
	}
	for _, provider := range providers {
		t.Run(provider, func(t *testing.T) {
			t.Parallel()
			test(newBench(t, provider, options))
		})
	}
}

func perJob(circuits int) loopback.Options {
	return loopback.Options{Limits: backends.Limits{Circuits: circuits}}
}

// flips returns a request whose one outcome is the given string, bit 0 rightmost.
func flips(outcome string, shots int) ordering.Request {
	n := len(outcome)
	c := &circuit.Circuit{Qubits: n, Bits: n}
	for q := range n {
		if outcome[n-1-q] == '1' {
			c.Add(circuit.One(circuit.X, q))
		}
	}
	for q := range n {
		c.Add(circuit.Measurement(q, q))
	}
	return ordering.Request{Head: schemas.Head{ID: outcome, Scoring: schemas.Fields{{Name: "expect", Value: outcome}}}, Circuit: c, Shots: shots}
}

// marked returns circuits that each give their own number.
func marked(from, to, shots int) (requests []ordering.Request) {
	for i := from; i < to; i++ {
		requests = append(requests, flips(fmt.Sprintf("%08b", i+1), shots))
	}
	return requests
}

// succeed runs the requests, and checks that each row has all its shots on its own outcome.
func (b *bench) succeed(requests []ordering.Request) ([]*schemas.Counts, string) {
	b.Helper()
	rows, warnings, err := b.run(requests)
	if err != nil || len(rows) != len(requests) {
		b.Fatalf("%d rows for %d requests: %v", len(rows), len(requests), err)
	}
	for i, row := range rows {
		h, want := row.Histogram, requests[i].Scoring.Get("expect")
		if row.ID != requests[i].ID || row.Shots != requests[i].Shots || h.Total() != row.Shots || row.Job == "" || row.Time == "" {
			b.Fatalf("row %d is %+v", i, row)
		}
		if got := schemas.FormatBits(h.Outcome(0), h.Bits); want != nil && (len(h.Counts) != 1 || got != want) {
			b.Fatalf("row %d has %d outcomes, the first %s; want only %s", i, len(h.Counts), got, want)
		}
	}
	return rows, warnings
}

func (b *bench) fail(requests []ordering.Request, with string) {
	b.Helper()
	if _, _, err := b.run(requests); err == nil || !strings.Contains(err.Error(), with) || strings.Contains(err.Error(), loopback.Token) {
		b.Fatalf("got the error %v, want one with %q and without the token", err, with)
	}
}

func (b *bench) bought(shots int) {
	b.Helper()
	if got := b.server.Shots(); got != shots {
		b.Fatalf("the server ran %d shots, want %d", got, shots)
	}
}

func (b *bench) open() *ordering.Target {
	b.Helper()
	target, err := b.target()
	if err != nil {
		b.Fatal(err)
	}
	return target
}

func (b *bench) jobs(state journal.State) (found []*journal.Job) {
	b.Helper()
	jobs, err := b.open().Journal.Jobs()
	if err != nil {
		b.Fatal(err)
	}
	for _, job := range jobs {
		if job.State == state {
			found = append(found, job)
		}
	}
	return found
}

// finds says whether the provider can search for a tag.
func (b *bench) finds() bool {
	return b.Provider == "ibm" || b.Provider == "ionq" || b.Provider == "braket" || b.Provider == "command"
}

// expired is the status with which the provider turns old credentials down.
func (b *bench) expired() string {
	if b.Provider == "braket" {
		return "403"
	}
	return "401"
}

// anHourOn makes every submission old enough for a search to prove that it created no job.
func (b *bench) anHourOn() { b.Env["QPLUMB_PACE"] += ",proof=1ns" }

// answer does what a user does when asked: looks at the provider's jobs, and adopts or abandons.
func (b *bench) answer() {
	b.Helper()
	for _, job := range b.jobs(journal.Uncertain) {
		known := len(b.jobs(journal.Submitted)) + len(b.jobs(journal.Done))
		var err error
		if there := b.server.Jobs(); len(there) > known {
			_, err = b.open().Adopt(b.Context(), job, there[known].ID)
		} else {
			err = b.open().Abandon(b.Context(), job)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

// files returns the content of everything in observations/.
func (b *bench) files() map[string]string {
	files := map[string]string{}
	err := filepath.WalkDir(filepath.Join(b.Workspace, ledger.Folder), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var content []byte
			content, err = os.ReadFile(path)
			files[path] = string(content)
		}
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	return files
}
