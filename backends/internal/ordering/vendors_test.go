package ordering_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/loopback"
)

func TestAJobThatRanOutOfTimeIsNotSentAgain(t *testing.T) {
	// Shots are 250 µs apart, and the client does not know of this limit.
	b := newBench(t, "ibm", loopback.Options{Limits: backends.Limits{Seconds: 1}})
	b.fail(marked(0, 2, 3000), "out of time")
	if sent := len(b.server.Jobs()); sent != 1 {
		t.Fatalf("%d jobs were sent", sent)
	}
	b.succeed(marked(0, 2, 3000))
	if jobs := b.server.Jobs(); len(jobs) != 3 || jobs[1].Batch == "" || jobs[2].Batch != jobs[1].Batch {
		t.Errorf("%d jobs were sent, or not in one batch", len(jobs))
	}
}

func TestALimitMayBeSetForOneDevice(t *testing.T) {
	b := newBench(t, "mqss", loopback.Options{})
	b.Env["QPLUMB_MQSS_LIMITS"] = strings.ToLower(b.Device) + ":shots=5,AQT20:shots=1"
	b.succeed(marked(0, 1, 10))
	if shots := fmt.Sprint(b.server.Jobs()[0].Shots); shots != "[5 5]" {
		t.Errorf("the job has the shots %s", shots)
	}
}

type formerIQM interface {
	backends.Provider
	EncodeFormerly(*backends.Machine, *circuit.Circuit) (backends.Program, error)
}

// upgraded is IQM's provider, which writes the first release's text until it is told not to.
type upgraded struct {
	formerIQM
	released bool
}

func (u *upgraded) Encode(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	if !u.released {
		return u.formerIQM.Encode(m, c)
	}
	p, err := u.EncodeFormerly(m, c)
	p.Text = strings.ReplaceAll(p.Text, `"phase":0.0`, `"phase":0`)
	return p, err
}

var upgradedIQM = &upgraded{formerIQM: backends.ProviderNamed("iqm").(formerIQM)}

func init() { backends.RegisterProvider("upgraded", upgradedIQM) }

func TestWhatTheReleaseSentToIQMIsToppedUpAndJoined(t *testing.T) {
	b := newBench(t, "iqm", loopback.Options{})
	b.Provider, upgradedIQM.released = "upgraded", true
	uneven := flips("11", 5)
	uneven.Circuit.Ops = append([]circuit.Op{circuit.One(circuit.X, 0), circuit.One(circuit.X, 0)}, uneven.Circuit.Ops...)
	b.succeed([]ordering.Request{uneven})
	upgradedIQM.released, uneven.Shots = false, 10
	if _, warnings := b.succeed(append(marked(0, 1, 5), uneven)); strings.Contains(warnings, "compiled differently") {
		t.Error(warnings)
	}
	b.bought(15)
}
