package ordering

import (
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/schemas"
)

// partialDecoder is a provider whose completed jobs may hold circuits that failed. Such a circuit has no shots, and
// the reason as its remark. Any other remark is a warning to show with the circuit's counts.
type partialDecoder interface {
	DecodeEach(reply []byte, programs []backends.Program) (histograms []schemas.Histogram, remarks []string, err error)
}

func decodeEach(provider backends.Provider, reply []byte, programs []backends.Program) ([]schemas.Histogram, []string, error) {
	if partial, can := provider.(partialDecoder); can {
		return partial.DecodeEach(reply, programs)
	}
	histograms, err := provider.Decode(reply, programs)
	return histograms, make([]string, len(histograms)), err
}

// outcomes returns what became of a job's entries, if some may have failed. A result that
// cannot be read passes as whole, to be reported when it is needed: its shots must not be bought again.
func (o *Order) outcomes(job *journal.Job) []journal.Observation {
	if _, partial := o.target.provider.(partialDecoder); partial && job.State == journal.Done {
		if result, err := o.files.result(job); err == nil {
			return result.Observations
		}
	}
	return nil
}

// failure says why a job, or a circuit of it, gave no shots. It is "" if none failed.
func (o *Order) failure(job *journal.Job) string {
	if job.State == journal.Failed {
		return job.Reason
	}
	outcomes := o.outcomes(job)
	if i := slices.IndexFunc(outcomes, journal.Observation.Failed); i >= 0 {
		return "only some circuits ran, and their shots are kept: " + outcomes[i].Remark
	}
	return ""
}
