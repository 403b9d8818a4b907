// Package progress shows a run as it goes: a bar for each block on a terminal, and plain lines elsewhere. It may
// import the rest of the engine, pipeline and schemas, and nothing that knows of qubits.
package progress

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/terminal"
	"github.com/qplumb/qplumb/pipeline"
)

// plainInterval is the least time between two lines about one block, where there are no bars.
const plainInterval = 5 * time.Second

// Display is a run.Observer. It counts by block, since a sweep can have thousands of instances.
type Display struct {
	mutex  sync.Mutex
	out    io.Writer
	bars   *bars // nil without a terminal
	blocks map[*language.Block]*block
	width  int
}

type block struct {
	name      string
	instances int
	states    map[*language.Instance]state
	statuses  map[run.Status]int
	finished  int
	pending   int
	// fraction and rows are summed over the instances. free is the part of fraction that came from the cache.
	fraction, free   float64
	rows             int
	note             string
	started, printed time.Time
}

type state struct {
	fraction float64
	rows     int
}

// New returns a display of the instances. Call Close when the run ends.
func New(out io.Writer, instances []*language.Instance) *Display {
	d := &Display{out: out, blocks: map[*language.Block]*block{}}
	for _, instance := range instances {
		b := d.blocks[instance.Block]
		if b == nil {
			b = &block{name: instance.Block.String(), states: map[*language.Instance]state{}, statuses: map[run.Status]int{}}
			d.blocks[instance.Block], d.width = b, max(d.width, len(b.name))
		}
		b.instances++
	}
	if terminal.Is(out) {
		d.bars = &bars{out: out}
	}
	return d
}

// Progress implements run.Observer.
func (d *Display) Progress(instance *language.Instance, fraction float64, rows int, note string) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	b, now := d.blocks[instance.Block], time.Now()
	if b.started.IsZero() {
		b.started, b.printed = now, now
	}
	before, begun := b.states[instance]
	if !begun {
		b.free += fraction
	}
	b.states[instance] = state{fraction, rows}
	b.fraction, b.rows = b.fraction+fraction-before.fraction, b.rows+rows-before.rows
	if note != "" {
		b.note = terminal.Printable(note)
	}
	if d.bars != nil {
		d.bars.show(b, d.width)
	} else if now.Sub(b.printed) >= plainInterval {
		b.printed = now
		d.print(fmt.Sprintf("%-*s  %s", d.width, b.name, b.status()))
	}
}

// status gives the percentage, the rate and the time left.
func (b *block) status() string {
	text := fmt.Sprintf("%3.0f%%", min(99, 100*b.fraction/float64(b.instances)))
	if elapsed, done := time.Since(b.started).Seconds(), b.fraction-b.free; elapsed > 0.2 && done > 0 {
		if b.rows > 0 {
			text += fmt.Sprintf("  %s rows/s", rate(float64(b.rows)/elapsed))
		}
		text += "  " + duration(max(0, float64(b.instances)-b.fraction)*elapsed/done) + " left"
	}
	return strings.TrimRight(text+"  "+b.note, " ")
}

func rate(perSecond float64) string {
	if perSecond < 10 {
		return fmt.Sprintf("%.2g", perSecond)
	}
	return fmt.Sprintf("%.0f", perSecond)
}

func duration(seconds float64) string {
	if seconds < 10 {
		return fmt.Sprintf("%.1fs", seconds)
	}
	return (time.Duration(min(seconds, 1e9)) * time.Second).String()
}

// Finished implements run.Observer.
func (d *Display) Finished(outcome *run.Outcome) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	b := d.blocks[outcome.Instance.Block]
	if b.finished == b.instances {
		return // another attempt, after a damaged table
	}
	before, begun := b.states[outcome.Instance]
	if b.fraction += 1 - before.fraction; !begun {
		b.free++
	}
	b.states[outcome.Instance] = state{1, before.rows}
	if errors.Is(outcome.Err, pipeline.ErrPending) {
		b.pending++
	} else {
		b.statuses[outcome.Status]++
	}
	if b.finished++; b.finished == b.instances {
		if d.bars != nil {
			d.bars.hide(b)
		}
		d.print(fmt.Sprintf("%-*s  %s", d.width, b.name, d.summary(b)))
	}
}

func (d *Display) summary(b *block) string {
	var parts []string
	add := func(count int, word string, style terminal.Style) {
		if count > 0 && count < b.instances {
			word = fmt.Sprint(count, " ", word)
		}
		if count > 0 {
			parts = append(parts, style.For(d.out, word))
		}
	}
	add(b.statuses[run.Ran], "ran in "+duration(time.Since(b.started).Seconds()), terminal.Green)
	add(b.statuses[run.Cached], "cached", terminal.Faint)
	add(b.statuses[run.Failed], "failed", terminal.Red)
	add(b.pending, "submitted", terminal.Yellow)
	add(b.statuses[run.Skipped], "not finished", terminal.Yellow)
	return strings.Join(parts, ", ")
}

func (d *Display) print(line string) {
	if d.bars == nil || !d.bars.print(line) {
		fmt.Fprintln(d.out, line)
	}
}

// Logf prints a line above the bars.
func (d *Display) Logf(format string, args ...any) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.print(terminal.Printable(fmt.Sprintf(format, args...)))
}

// Pause gives the terminal to a question. The run's progress waits for the answer.
func (d *Display) Pause(ask func() error) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.bars.clear()
	return ask()
}

// Close removes the bars.
func (d *Display) Close() { _ = d.Pause(func() error { return nil }) }
