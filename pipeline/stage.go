package pipeline

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/schemas"
)

// Stage is one instance of a block, with its attributes decoded.
type Stage interface {
	// Shards cuts the work into pieces that are run in parallel and cached alone.
	// The tables of the stage's Inputs are ready. It must be quick and give the
	// same shards on any machine; the output is their rows in this order.
	Shards(ctx context.Context, env *Env) ([]Shard, error)
}

// Preparer is a Stage that checks its attributes before anything runs. It sees
// its Inputs' kinds, traits and resources, but not yet their rows.
type Preparer interface {
	Prepare(p *Preparation)
}

// Finisher is a Stage whose shards write intermediate rows, of any one kind.
// Finish runs once on all of them, and writes the stage's main table. What the
// shards wrote to side tables is kept.
type Finisher interface {
	Finish(ctx context.Context, env *Env, intermediate Table, out Output) error
}

// Previewer is a Stage that tells `plan` what running it would cost. It is
// asked only if its inputs are cached, and must change nothing.
type Previewer interface {
	Preview(ctx context.Context, env *Env) ([]string, error)
}

// Rescorer is a Stage whose output differs between CPUs by more than rounding,
// as an optimiser's does. `verify` keeps its stored table, and calls Rescore to
// check the claims that the rows make.
type Rescorer interface {
	Rescore(ctx context.Context, env *Env, stored Table) error
}

// Shard is the unit of progress, caching and distribution. Its key covers the
// stage's attributes other than extents and Inputs, the seed, Name and Reads.
type Shard struct {
	// Name tells the shard from others that read the same parts, such as "circuits 0-24".
	Name string
	// Reads must hold every input part that Run reads.
	Reads []Part
	// Work weighs the shard against the stage's others in the progress bar; 0 means 1.
	Work float64
	// Run must return soon after ctx ends.
	Run func(ctx context.Context, out Output) error
}

// Output receives what a shard makes. It is not safe for concurrent use.
type Output interface {
	// Write adds rows to the main table. It keeps them: do not change them afterwards.
	Write(rows ...schemas.Row) error
	// WriteSide adds rows to a named side table, such as "points".
	WriteSide(table string, rows ...schemas.Row) error
	// Warnf records a warning that is cached with the rows, printed once and put in the report.
	Warnf(format string, args ...any)
	// Progress reports the finished fraction of a long shard, with a short note.
	Progress(fraction float64, note string)
	// Reserve waits until the run's memory budget has room for a large
	// allocation, and fails if it never will. The room is held until the shard
	// ends; a later call replaces an earlier one.
	Reserve(ctx context.Context, bytes int64) error
	// Threads is the number of cores that this shard could use now without slowing others.
	Threads() int
	// Observe names a file of paid results that the rows came from, for the lock file.
	Observe(o Observation)
}

// Observation is a file of paid results that never changes.
type Observation struct {
	Job string `json:"job"`
	// Path is relative to the workspace, with forward slashes.
	Path string `json:"path"`
	// Digest is the file's SHA-256, in hexadecimal.
	Digest string `json:"digest"`
}

// ErrPending is returned by a shard that submitted its work and, because of
// Env.Detach, did not wait. Its stage is left unfinished without failing.
var ErrPending = errors.New("submitted; run again to collect the results")

// Env is a stage's view of the run.
type Env struct {
	// Seed is the stage's own if it has one, else the experiment's.
	Seed int64
	// Workspace holds .qplumb/ and observations/. Dir is the experiment file's folder.
	Workspace, Dir string
	// Memory is the run's budget in bytes.
	Memory int64
	// ReadOnly forbids spending, in every command but `run`.
	ReadOnly bool
	// Offline forbids contacting a provider: the lock file names observations
	// that the workspace lacks, and a new pinned calibration would clash with them.
	Offline bool
	// Detach and Refresh are the flags of those names.
	Detach, Refresh bool
	// Ledger is how qplumb's own stages find the experiment's paid results. Others pass it on untouched.
	Ledger any
	// Confirm shows the text and asks the user. It returns nil on consent or --yes.
	Confirm func(text string) error
	// Logf prints a line of progress that is not cached.
	Logf func(format string, args ...any)
}

// Stream returns the random stream for one purpose and row, such as Stream("fold", row.ID).
func (e *Env) Stream(identity ...any) *rand.Rand { return random.Stream(e.Seed, identity...) }

// Approver is a paid Stage that budgets for its whole block. Approve is called
// once, before any Shards, on the first instance that has to run. The block
// holds every instance of the run whose inputs are ready, cached ones too. An
// error fails them all.
type Approver interface {
	Approve(ctx context.Context, env *Env, block []Stage) error
}
