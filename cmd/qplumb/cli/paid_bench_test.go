//go:build unix

package cli

import (
	"fmt"
	"syscall"
	"testing"
	"time"
)

// cpuTime includes that of the loopback server.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkTopUps raises the shots of 1,000 circuits twenty times, and reports the time of some of the steps.
func BenchmarkTopUps(b *testing.B) {
	for b.Loop() {
		l := ibmLab(b)
		for step := range 21 {
			l.volume("a.hcl", 1000, "shots = 100", fmt.Sprint("shots = ", 100*(step+1)))
			before := cpuTime()
			if l.expect(runQuietly+"a.hcl", 0); step == 1 || step == 7 || step == 20 {
				b.ReportMetric((cpuTime() - before).Seconds(), fmt.Sprint("cpu-s/top-up-", step))
			}
		}
		l.bill(21 * 100 * 1000)
	}
}

// BenchmarkHardwareSweep reports the time for each instance, which should not grow with their number.
func BenchmarkHardwareSweep(b *testing.B) {
	for _, instances := range []int{100, 1000} {
		b.Run(fmt.Sprint(instances), func(b *testing.B) {
			before := cpuTime()
			for b.Loop() {
				l := ibmLab(b)
				l.volume("a.hcl", 1, "shots = 100\n}", fmt.Sprintf("shots = 100\ntake = \"t${sweep.n}\"\nmax_shots = 100000\n}\nsweep \"n\" { values = range(%d) }", instances))
				l.expect(runQuietly+"a.hcl", 0)
				l.bill(100 * instances)
			}
			b.ReportMetric((cpuTime()-before).Seconds()*1000/float64(b.N*instances), "cpu-ms/instance")
		})
	}
}
