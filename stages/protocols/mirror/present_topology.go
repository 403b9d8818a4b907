package mirror

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/chipmap"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

var presentTopology = analysis.Present(
	verdicts(metricCritical, judgeDepths),
	analysis.Custom(drawFailures),
	analysis.Custom(drawPuzzles),
	analysis.Comparison{Metric: metricCritical, Title: "Critical depth for the topology", Least: leastCompared})

func judgeDepths(r *analysis.Report, depth analysis.Row) (pipeline.Tone, string) {
	m, tone := depth.Result.Stage.(*topology), pipeline.Neutral
	if depth.Status != schemas.StatusOK {
		tone = pipeline.Doubtful
	}
	describe := func(depth analysis.Row, success pipeline.Metric) string {
		switch points := ran(r.Within(success, depth)); {
		case depth.Status == schemas.StatusOK:
			return depth.Text() + " layers"
		case 1-points[0].Value >= m.Threshold-1e-12:
			return fmt.Sprintf("unresolved (%d layers or fewer)", lengthOf(points[0]))
		default:
			return fmt.Sprintf("unresolved (beyond %d layers)", lengthOf(points[len(points)-1]))
		}
	}
	return tone, fmt.Sprintf("At %d shots, the critical depth is %s for the topology, and %s for %s.", depth.Scoring.Int(conditionShots),
		describe(depth, metricTopology), describe(r.Beside(metricCriticalAllPairs, depth), metricAllPairs), m.pairsSought())
}

// pairsSought says what the bot must find, since a lower accuracy raises the critical depth.
func (m *topology) pairsSought() string {
	if m.Accuracy < 1 {
		return fmt.Sprintf("%.4g%% of the pairs", 100*m.Accuracy)
	}
	return "the pairs"
}

func drawFailures(r *analysis.Report) {
	depths := ran(r.Rows(metricCritical))
	if len(depths) == 0 {
		return
	}
	m := depths[0].Result.Stage.(*topology)
	failure := func(success pipeline.Metric, title string) analysis.Curves {
		return analysis.Curves{Metric: success, Title: title, Complement: true, Y: figure.Axis{Label: "Failure probability", Min: -0.03, Max: 1.03},
			References: []figure.Mark{figure.Rule{Label: "threshold", Color: figure.Ink, At: m.Threshold}}}
	}
	analysis.Against{Name: "failure", Title: "How often the bot fails", Along: label.Length, X: lengthTitle,
		Caption: "Error bars are one standard error. The critical depth is where a curve first crosses the threshold.",
		Panels:  []analysis.Curves{failure(metricTopology, "wrong topology"), failure(metricAllPairs, "did not find "+m.pairsSought())}}.Show(r)
}

func drawPuzzles(r *analysis.Report) {
	depths := ran(r.Rows(metricCritical))
	shown, note := analysis.Evenly(depths, 4)
	f := figure.Figure{Name: "puzzles", Title: "A puzzle and the bot's answer",
		Caption: "Of the first circuits of each length, the shortest in which the bot failed on the pairs, or else the longest. Unpaired qubits are ringed." + note}
	for _, depth := range shown {
		if puzzles := r.Side(tablePuzzles, depth); len(puzzles) > 0 {
			missed := slices.Index(analysis.Column(puzzles, metricAllPairs.Name), 0)
			f.Panels = append(f.Panels, puzzlePanel(analysis.Namer(depths)(depth), depth.Device(), puzzles[(missed+len(puzzles))%len(puzzles)]))
		}
	}
	r.Add(f)
}

func puzzlePanel(name string, device *backends.Device, puzzle *schemas.Record) figure.Panel {
	values, a := readEdges(puzzle)
	answer, _ := readCouples(puzzle.Scoring, fieldAnswer, len(a.qubits))
	graph := figure.Graph{EdgeScale: figure.Scale{Label: informationTitle, Min: 1e-4, Max: 1, Log: true},
		MarkedLabel: "pair in the bot's answer", DashedLabel: "true pair that it missed"}
	var places []figure.Node
	if device != nil && slices.Min(a.qubits) >= 0 && slices.Max(a.qubits) < len(device.Qubits) {
		places = chipmap.Plain(device).Nodes
	}
	for bit, q := range a.qubits {
		node := figure.Node{Name: strconv.Itoa(q), Value: math.NaN(), Marked: !slices.Contains(flatten(answer), bit)}
		switch {
		case a.grid != grid{}:
			node.X, node.Y = float64(bit%a.grid.columns), float64(-(bit / a.grid.columns))
		case places != nil:
			node.X, node.Y = places[q].X, places[q].Y
		default:
			node.X, node.Y = math.Sincos(2 * math.Pi * float64(bit) / float64(len(a.qubits)))
		}
		graph.Nodes = append(graph.Nodes, node)
	}
	for i, class := range a.classes() {
		chosen := countFound(a.couplers[i:i+1], answer) == 1
		graph.Edges = append(graph.Edges, figure.Edge{A: a.couplers[i][0], B: a.couplers[i][1],
			Value: max(values[i], graph.EdgeScale.Min), Marked: chosen, Dashed: class == paired && !chosen})
	}
	if puzzle.Scoring.Get(fieldSideA) != nil {
		graph.NodeScale = figure.Scale{Label: "Boundary", Min: 1, Max: 2}
		for side, bits := range a.board.sides {
			for _, bit := range bits {
				graph.Nodes[bit].Value = float64(side + 1)
			}
		}
	}
	kind := map[bool]string{true: "closed", false: "open"}
	return chipmap.Panel(analysis.Join(", ", name, fmt.Sprintf("length %d: %s, bot says %s",
		puzzle.Labels.Int(label.Length), kind[a.board.isClosed(a.pairs)], kind[a.board.isClosed(answer)])), graph)
}
