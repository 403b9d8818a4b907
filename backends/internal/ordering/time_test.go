package ordering_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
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
