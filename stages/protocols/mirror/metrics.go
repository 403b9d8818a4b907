package mirror

import (
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
)

// labelEdgeClass says what a coupler was in the first layer.
const labelEdgeClass = "edge_class"

var (
	byLength = []string{label.Length}

	metricPolarization = pipeline.Metric{Name: "polarization", Title: "Effective polarization", Labels: byLength, Better: pipeline.Higher,
		Help: "The mean over circuits of the effective polarization, from the Hamming distances to the target."}
	metricSuccess = pipeline.Metric{Name: "success_probability", Title: "Success probability", Labels: byLength, Better: pipeline.Higher,
		Help: "The mean share of shots that show the target."}
	metricInfidelity = pipeline.Metric{Name: "entanglement_infidelity", Title: "Entanglement infidelity per layer", Headline: true, Better: pipeline.Lower,
		Help: "The entanglement infidelity of one layer, from the decay of the polarization."}
	metricLayerError = pipeline.Metric{Name: "error_per_layer", Title: "Error per layer", Better: pipeline.Lower,
		Help: "The same as an average gate infidelity."}
	metricDecay = pipeline.Metric{Name: "decay", Title: "Decay", Better: pipeline.Higher, Help: "α in the fit of A·αᴸ + B to the length L."}

	metricInformation = pipeline.Metric{Name: "mutual_information", Title: "Mutual information", Unit: "bits", Labels: []string{label.Length, labelEdgeClass},
		Help: "The mean mutual information between the two ends of the couplers of one class."}
	metricPeak = pipeline.Metric{Name: "peak_depth", Title: "Length at the peak", Unit: "layers", Headline: true, Better: pipeline.Higher,
		Help: "The peak of doom: the sampled length at which isolated edges share the most information."}

	metricTopology = pipeline.Metric{Name: "p_topology", Title: "Right topology", Labels: byLength, Better: pipeline.Higher,
		Help: "The share of circuits in which the bot tells a closed pairing from an open one."}
	metricAllPairs = pipeline.Metric{Name: "p_all_pairs", Title: "Right pairs", Labels: byLength, Better: pipeline.Higher,
		Help: "The share of circuits in which the bot finds the pairs."}
	metricClosed = pipeline.Metric{Name: "closed_share", Title: "Closed pairings", Labels: byLength,
		Help: "The share of circuits whose true pairing is closed."}
	metricCritical = pipeline.Metric{Name: "critical_depth", Title: "Critical depth", Unit: "layers", Headline: true, Better: pipeline.Higher,
		Help: "The length at which the chance of a wrong topology first crosses the threshold."}
	metricCriticalAllPairs = pipeline.Metric{Name: "critical_depth_all_pairs", Title: "Critical depth for the pairs", Unit: "layers", Headline: true, Better: pipeline.Higher,
		Help: "The same for the chance of missing the pairs."}
)
