package observable

import "github.com/qplumb/qplumb/pipeline"

// NamesApproximation is the correction of every built-in stage that turns counts into estimates or metrics.
var NamesApproximation = pipeline.Correction{Version: 2, Summary: "A row that rests on an approximate simulation names it in the column approximation."}
