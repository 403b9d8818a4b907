package history

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/pipeline"
)

func init() {
	pipeline.Register(pipeline.Variant{Kind: "fit", Name: "toy", Version: 2, Corrections: []pipeline.Correction{{Version: 2, Summary: "The bias is gone."}}})
}

func measured(value, stderr float64) lockfile.Metric {
	return lockfile.Metric{Value: &value, Stderr: &stderr}
}

// night is a lock with one fit, whose digest follows its metrics.
func night(metrics map[string]lockfile.Metric) *lockfile.Lock {
	digest := 0.0
	for _, metric := range metrics {
		if metric.Value != nil {
			digest = max(digest, math.Abs(*metric.Value))
		}
	}
	return &lockfile.Lock{Version: lockfile.Version, Experiment: "watch", File: "watch.hcl", Stages: map[string]*lockfile.Entry{"fit.f": {
		Settings: map[string]string{"stage": "fit toy", "stage version": "1"}, Digest: fmt.Sprint(digest), Metrics: metrics,
		Better: map[string]lockfile.Direction{"error": lockfile.Lower, "volume": lockfile.Higher}}}}
}

// device gives each metric's true standard deviation, and the standard error that it states.
type device func(rng *rand.Rand, metric, night int) (deviation, stderr float64)

var devices = map[string]device{
	"honest errors":     func(*rand.Rand, int, int) (float64, float64) { return 1, 1 },
	"noisy errors":      func(rng *rand.Rand, _, _ int) (float64, float64) { return 1, math.Exp(0.25 * rng.NormFloat64()) },
	"overstated errors": func(*rand.Rand, int, int) (float64, float64) { return 1, 10 },
	"no errors":         func(*rand.Rand, int, int) (float64, float64) { return 1, 0 },
	"daily drift":       func(*rand.Rand, int, int) (float64, float64) { return 3, 1 },
	"some drift":        func(_ *rand.Rand, i, _ int) (float64, float64) { return []float64{1, 1, 1.5, 1, 4}[i%5], 1 },
	"fewer shots later": func(_ *rand.Rand, _, night int) (float64, float64) {
		return float64(1 + night/100*2), float64(1 + night/100*2)
	},
}

var names = func() (names []string) {
	for i := range 300 {
		names = append(names, fmt.Sprintf("error[coupler=%d]", i))
	}
	return names
}()

// draw measures a device, whose first metric is worse by so many standard deviations.
func (d device) draw(rng *rand.Rand, metrics, number int, step float64) Revision {
	values := map[string]lockfile.Metric{}
	for i := range metrics {
		deviation, stderr := d(rng, i, number)
		values[names[i]], step = measured(100+deviation*(step+rng.NormFloat64()), stderr), 0
	}
	return Revision{Lock: night(values)}
}

func alarms(points []*Point) bool {
	return slices.ContainsFunc(points, func(p *Point) bool { return p.Change == lockfile.Worse })
}

func (d device) falseAlarms(metrics, histories int) (share float64) {
	rng := rand.New(rand.NewPCG(1, uint64(metrics)))
	for range histories {
		var tracker Tracker
		for number := range 200 {
			if alarms(tracker.Add(d.draw(rng, metrics, number, 0))) {
				share += 1 / float64(200*histories)
			}
		}
	}
	return share
}

// power is the share of steps of five standard deviations, in one metric, that are caught at once after some quiet nights.
func (d device) power(metrics, nights, histories int) (share float64) {
	const steps = 20
	rng := rand.New(rand.NewPCG(2, uint64(metrics)))
	for range histories {
		var tracker Tracker
		for number := range nights {
			tracker.Add(d.draw(rng, metrics, number, 0))
		}
		quiet := map[*stretch]stretch{}
		for _, s := range tracker.tables["fit.f"].series {
			quiet[s.stretch] = *s.stretch
		}
		for range steps {
			if tracker.Add(d.draw(rng, metrics, nights, 5))[0].Change == lockfile.Worse {
				share += 1 / float64(steps*histories)
			}
			for stretch, saved := range quiet {
				*stretch = saved
			}
		}
	}
	return share
}

func TestAnUnchangedDeviceRaisesFewAlarms(t *testing.T) {
	for name, d := range devices {
		for metrics, histories := range map[int]int{1: 10, 8: 10, 40: 5} {
			// Three standard deviations of the count above 1%.
			if share := d.falseAlarms(metrics, histories); share > 0.01+3*math.Sqrt(0.01/float64(200*histories)) {
				t.Errorf("%s, %d metrics: %.2f%% false alarms", name, metrics, 100*share)
			}
		}
	}
}

func TestAStepOfFiveDeviationsIsCaughtAtOnce(t *testing.T) {
	for _, name := range []string{"honest errors", "daily drift", "overstated errors"} {
		if share := devices[name].power(10, 100, 40); share < 0.9 {
			t.Errorf("%s: %.0f%% are caught", name, 100*share)
		}
	}
}

// BenchmarkAlarms gives the rates in the manual. Run it with -benchtime 1x.
func BenchmarkAlarms(b *testing.B) {
	for name, d := range devices {
		for _, metrics := range []int{1, 10, 50, 300} {
			b.Run(fmt.Sprint(name, "/", metrics), func(b *testing.B) {
				b.ReportMetric(100*d.falseAlarms(metrics, max(15, 2500/max(metrics, 25))), "%false")
				for _, nights := range []int{10, 30, 99} {
					b.ReportMetric(100*d.power(metrics, nights, max(25, 1000/max(metrics, 5))), fmt.Sprintf("%%caught-after-%d", nights))
				}
			})
		}
	}
}

func TestMarks(t *testing.T) {
	quiet := []float64{10.1, 9.9, 10.05, 9.85, 10, 10.15, 9.95, 10.02}
	at := func(value float64) lockfile.Metric { return measured(value, 0.1) }
	shots := func(value float64, shots string) lockfile.Metric {
		return lockfile.Metric{Value: &value, Stderr: new(0.1), Conditions: "shots=" + shots}
	}
	lost := lockfile.Metric{Status: "no fit"}
	for name, c := range map[string]struct {
		then []lockfile.Metric
		want string
	}{
		"a step is marked once":       {[]lockfile.Metric{at(12), at(12.1), at(11.9), at(14), at(14.1), at(10)}, "worse,,,worse,,better"},
		"a bad night hides no other":  {[]lockfile.Metric{at(90), at(10), at(12)}, "worse,better,worse"},
		"a good night is no baseline": {[]lockfile.Metric{at(8), at(10)}, "better,"},
		"a coarse value":              {[]lockfile.Metric{measured(12, 1)}, ""},
		"a fit that flickers":         {[]lockfile.Metric{lost, at(10), lost, at(10.1)}, "worse,better,,"},
		"other conditions":            {[]lockfile.Metric{shots(10, "100"), shots(20, "900"), shots(10.1, "100"), shots(20, "100")}, ",,,worse"},
		"a repeat is no measurement":  {append(slices.Repeat([]lockfile.Metric{at(10.02)}, 90), at(10.25)), strings.Repeat(",", 90)},
	} {
		var tracker Tracker
		for _, value := range quiet {
			tracker.Add(Revision{Lock: night(map[string]lockfile.Metric{"error": at(value)})})
		}
		var got []string
		for _, metric := range c.then {
			got = append(got, tracker.Add(Revision{Lock: night(map[string]lockfile.Metric{"error": metric})})[0].Change)
		}
		if strings.Join(got, ",") != c.want {
			t.Errorf("%s: %q, want %s", name, got, c.want)
		}
	}
}

func TestAVolumeFallsOnlyWithItsMeasurements(t *testing.T) {
	var tracker Tracker
	for i, c := range [][2]float64{{10.1, 32}, {9.9, 32}, {10, 32}, {10.05, 32}, {9.95, 32}, {10.15, 16}, {9.9, 32}, {13, 8}} {
		points := tracker.Add(Revision{Lock: night(map[string]lockfile.Metric{"error": measured(100+c[0], 0.1), "volume": {Value: &c[1]}})})
		if (points[1].Change == lockfile.Worse) != (c[1] == 8) {
			t.Errorf("night %d: the volume is %q", i, points[1].Change)
		}
	}
}

func TestACorrectionAndARenameRaiseNoAlarm(t *testing.T) {
	var tracker Tracker
	add := func(address, version, name string, value float64) *Point {
		lock := night(map[string]lockfile.Metric{name: measured(value, 0.01)})
		lock.Stages["fit.f"].Settings["stage version"] = version
		lock.Stages = map[string]*lockfile.Entry{address: lock.Stages["fit.f"]}
		return tracker.Add(Revision{Lock: lock})[0]
	}
	add("fit.f", "1", "error[qubits=1,2]", 1)
	if p := add("fit.f", "2", "error[qubits=1,2]", 2); p.Change != "" || !strings.Contains(p.Note, "The bias is gone.") {
		t.Errorf("%+v", p)
	}
	add("module.m.fit.f", "2", "error[qubits=1,2]", 2)
	if p := add("module.m.fit.f", "2", "error[qubits=5,6]", 3); p.Change != lockfile.Worse || p.Series != 0 {
		t.Errorf("%+v", p)
	}
}
