package ordering_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/loopback"
)

var braketVendors = map[string][]circuit.Gate{"iqm": bases["iqm"], "aqt": bases["aqt"],
	"rigetti": {circuit.RZ, circuit.SX, circuit.X, circuit.CZ}, "ionq": {circuit.RZ, circuit.SX, circuit.X, circuit.CZ}}

func braketBench(t *testing.T, vendor string, options loopback.Options) *bench {
	options.Name, options.Device = vendor+"/Chip", devices.Must(devices.Topology("complete-8", braketVendors[vendor]...)).Clone()
	options.Device.Name = vendor
	return newBench(t, "braket", options)
}

// Twelve programs put programs/10 before programs/2 in any sorted list.
func TestBraketKeepsBitsAndCircuitsInOrder(t *testing.T) {
	for vendor := range braketVendors {
		for _, perTask := range []int{1, 100} {
			options := perJob(perTask)
			options.Braket.Sorted = perTask == 1
			b := braketBench(t, vendor, options)
			crossed := flips("0001", 100)
			crossed.Circuit.Ops = []circuit.Op{circuit.One(circuit.X, 2), circuit.Measurement(0, 3), circuit.Measurement(2, 0), circuit.Measurement(3, 2)}
			requests := append(marked(0, min(perTask, 10), 100), crossed, flips("00", 100))
			if b.succeed(requests); len(b.server.Jobs()) != (len(requests)+perTask-1)/perTask {
				t.Errorf("%s: %d tasks", vendor, len(b.server.Jobs()))
			}
		}
	}
}

func TestOnlyTheFailedCircuitOfAProgramSetIsSentAgain(t *testing.T) {
	b := braketBench(t, "iqm", loopback.Options{})
	b.server.Inject(loopback.Submit, loopback.FailingCircuit)
	b.succeed(marked(0, 4, 5))
	b.succeed(marked(0, 4, 5))
	if jobs := b.server.Jobs(); len(jobs) != 2 || !slices.Equal(jobs[1].Shots, []int{5}) {
		t.Errorf("the tasks were %v", jobs)
	}
	if err := journal.Check(b.Workspace); err != nil {
		t.Error(err)
	}
	b.server.Inject(loopback.Submit, loopback.FailingCircuit, loopback.Failing, loopback.Failing)
	b.fail(marked(4, 8, 5), "failed 3 times")
}

func TestALostReplyIsRepeatedUnderItsTokenOrFoundOnALaterPage(t *testing.T) {
	b := braketBench(t, "iqm", perJob(1))
	b.server.Inject(loopback.Find, slices.Repeat([]loopback.Fault{loopback.Unavailable}, 20)...)
	b.server.Inject(loopback.Submit, loopback.Dropped, loopback.Erred)
	b.succeed(marked(0, 5, 5))
	b.bought(25)
	b.server.Calm()
	b.server.Inject(loopback.Submit, slices.Repeat([]loopback.Fault{loopback.Dropped}, 5)...)
	b.succeed(marked(0, 6, 5))
	b.bought(30)
}

func TestALaterRunCreatesNoTaskByRepeatingAToken(t *testing.T) {
	b := braketBench(t, "iqm", loopback.Options{})
	b.server.Inject(loopback.Submit, slices.Repeat([]loopback.Fault{loopback.Unavailable}, 5)...)
	b.fail(marked(0, 2, 5), "in doubt")
	b.fail(marked(0, 2, 5), "in doubt")
	b.bought(0)
}

func TestTheLeastShotsOfAProgramSetAreMetCheaply(t *testing.T) {
	// Three more tasks cost 0.90 USD, which buys 620 shots on IQM and 38 on AQT.
	for vendor, want := range map[string][2]int{"iqm": {1, 100}, "aqt": {4, 20}} {
		b := braketBench(t, vendor, loopback.Options{Limits: backends.Limits{LeastExecutions: 100}})
		delete(b.Env, "QPLUMB_BRAKET_LIMITS")
		if b.succeed(marked(0, 4, 5)); [2]int{len(b.server.Jobs()), b.server.Shots()} != want {
			t.Errorf("%s: %d tasks of %d shots in all, want %v", vendor, len(b.server.Jobs()), b.server.Shots(), want)
		}
	}
}

func TestACompiledProgramThatDiffersIsReported(t *testing.T) {
	mirror := flips("01", 5)
	mirror.Circuit.Ops = slices.Insert(mirror.Circuit.Ops, 1, circuit.Two(circuit.CZ, 0, 1), circuit.Two(circuit.CZ, 1, 0))
	for _, optimising := range []bool{false, true} {
		for others := range 2 {
			b := braketBench(t, "iqm", loopback.Options{Braket: loopback.BraketOptions{Optimising: optimising, BucketRegion: "us-east-2"}})
			if _, warnings := b.succeed(append(marked(0, others, 5), mirror)); strings.Contains(warnings, "other two-qubit gates") != optimising {
				t.Errorf("optimising %v: %q", optimising, warnings)
			}
		}
	}
}

func TestWhatBraketLacksIsSaidBeforeAnythingIsSent(t *testing.T) {
	for _, c := range []struct{ device, variable, value, want string }{
		{"iqm/Chip", "QPLUMB_BRAKET_BUCKET", "", "set QPLUMB_BRAKET_BUCKET"},
		{"iqm/Chip", "QPLUMB_BRAKET_BUCKET", "us-east-1=" + loopback.Bucket, "add eu-north-1=NAME"},
		{"iqm/Chip", "QPLUMB_BRAKET_BUCKET", "misspelt", "no S3 bucket misspelt"},
		{"iqm/Chip", "QPLUMB_BRAKET_BUCKET", "My Bucket", "lower-case"},
		{"iqm/Chip", "AWS_ACCESS_KEY_ID", "", "set AWS_ACCESS_KEY_ID"},
		{"iqm/Chip", "AWS_SECRET_ACCESS_KEY", "another", "renew the AWS credentials"},
		{"iqm/Chip", "AWS_ENDPOINT_URL_S3", "127.0.0.1", "AWS_ENDPOINT_URL_S3 is not an address"},
		{"iqm/Chop", "", "", `"iqm/Chip"`},
		{"arn:aws:braket:::device/qpu/iqm/Chip", "", "", "has no region"},
		{"arn:aws:braket:us-east-1::device/qpu/iqm/Chip", "", "", "no such device in us-east-1"},
	} {
		b := braketBench(t, "iqm", loopback.Options{})
		b.Device, b.Env[c.variable] = c.device, c.value
		b.fail(marked(0, 2, 5), c.want)
		if b.bought(0); len(b.jobs(journal.Refused)) > 0 {
			t.Errorf("%v left a job in the journal", c)
		}
	}
	b := braketBench(t, "iqm", loopback.Options{})
	b.Device, b.Env["QPLUMB_BRAKET_BUCKET"] = "arn:aws:braket:eu-north-1::device/qpu/iqm/Chip", "other, eu-north-1=s3://"+loopback.Bucket+"/my runs+1/"
	b.succeed(marked(0, 2, 5))
	// The short name is the same device, and has its results.
	b.Device = "iqm/Chip"
	b.succeed(marked(0, 2, 5))
	b.bought(10)
}

func TestBraketSaysWhenADeviceIsClosed(t *testing.T) {
	later := time.Now().UTC().AddDate(0, 0, 3).Weekday().String()
	b := braketBench(t, "aqt", loopback.Options{Braket: loopback.BraketOptions{Windows: []map[string]string{{"executionDay": later, "windowStartHour": "09:00:00", "windowEndHour": "10:00:00"}}}})
	target := b.open()
	if _, err := target.Pin(t.Context(), false); err != nil {
		t.Fatal(err)
	}
	if note, err := target.Enquire(t.Context(), new(ordering.Offers)); err != nil || !strings.Contains(note, "until "+later+" 09:00 UTC") {
		t.Errorf("%q, %v", note, err)
	}
	if p := target.Price(); math.Abs(p.Job+1000*p.Shot-23.80) > 1e-9 {
		t.Errorf("the price is %+v", p)
	}
	b.server.SetStatus("OFFLINE")
	b.fail([]ordering.Request{flips("1", 5)}, "is offline, so nothing is sent")
}
