package mirror

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/internal/chipmap"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

func presentTopology(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	var section pipeline.Section
	views, err := viewsOf(ctx, results, metricCritical, &section)
	if err != nil || len(views) == 0 {
		return section, err
	}
	for _, v := range views {
		tone := pipeline.Neutral
		if v.one(metricCritical).Status != schemas.StatusOK {
			tone = pipeline.Doubtful
		}
		section.Verdicts = append(section.Verdicts, v.verdict(tone, "The critical depth is %s for the topology, and %s for %s.",
			describeDepth(v, metricCritical, metricTopology), describeDepth(v, metricCriticalAllPairs, metricAllPairs), v.pairsSought()))
	}
	shown, note := across.Evenly(views, 4)
	puzzles := figure.Figure{Name: "puzzles", Title: "A puzzle and the bot's answer",
		Caption: "Of the first circuits of each length, the shortest in which the bot failed on the pairs, or else the longest. Unpaired qubits are ringed." + note}
	for _, v := range shown {
		records, err := v.side(ctx, tablePuzzles)
		if err != nil {
			return section, err
		}
		missed := slices.IndexFunc(records, func(r *schemas.Record) bool { return number(r.Scoring, metricAllPairs) == 0 })
		puzzles.Panels = append(puzzles.Panels, puzzlePanel(v, records[(missed+len(records))%len(records)]))
	}
	section.Figures = []figure.Figure{failureFigure(views), puzzles}
	compare(&section, views, metricCritical, "Critical depth for the topology", "Critical depth (layers)")
	return section, nil
}

func (v *view) threshold() float64 {
	if stage, ok := v.result.Stage.(*topology); ok {
		return stage.Threshold
	}
	return math.NaN()
}

// pairsSought says what the bot must find, since a lower accuracy raises the critical depth.
func (v *view) pairsSought() string {
	if stage, ok := v.result.Stage.(*topology); ok && stage.Accuracy < 1 {
		return fmt.Sprintf("%.4g%% of the pairs", 100*stage.Accuracy)
	}
	return "the pairs"
}

func describeDepth(v *view, depth, success string) string {
	switch m, rungs := v.one(depth), v.all(success); {
	case m.Status == schemas.StatusOK:
		return withError(m) + " layers"
	case 1-rungs[0].Value >= v.threshold()-1e-12:
		return fmt.Sprintf("unresolved (%d layers or fewer)", whole(rungs[0].Labels, label.Length))
	default:
		return fmt.Sprintf("unresolved (beyond %d layers)", whole(rungs[len(rungs)-1].Labels, label.Length))
	}
}

func failureFigure(views []*view) figure.Figure {
	views, note := across.Evenly(views, maxCurves)
	f := figure.Figure{Name: "failure", Title: "How often the bot fails",
		Caption: "Error bars are one standard error. The critical depth is where a curve first crosses the threshold." + note}
	for _, kind := range [][2]string{{metricTopology, "wrong topology"}, {metricAllPairs, "did not find " + views[0].pairsSought()}} {
		panel := figure.Panel{Title: kind[1], X: lengthAxis, Y: figure.Axis{Label: "Failure probability", Min: -0.03, Max: 1.03},
			Marks: []figure.Mark{figure.Rule{Label: "threshold", Color: figure.Ink, At: views[0].threshold()}}}
		for i, v := range views {
			panel.Marks = append(panel.Marks, byLength(views, i, v.all(kind[0]), func(success float64) float64 { return 1 - success }))
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

func puzzlePanel(v *view, puzzle *schemas.Record) figure.Panel {
	values, a := readEdges(puzzle)
	answer, _ := readCouples(puzzle.Scoring, fieldAnswer, len(a.qubits))
	graph := figure.Graph{EdgeScale: figure.Scale{Label: informationLabel, Min: 1e-4, Max: 1, Log: true},
		MarkedLabel: "pair in the bot's answer", DashedLabel: "true pair that it missed"}
	for bit, q := range a.qubits {
		unpaired := !slices.ContainsFunc(answer, func(pair couple) bool { return pair[0] == bit || pair[1] == bit })
		graph.Nodes = append(graph.Nodes, figure.Node{Name: strconv.Itoa(q), Value: math.NaN(), Marked: unpaired,
			X: float64(bit % a.grid.columns), Y: float64(-(bit / a.grid.columns))})
	}
	for i, class := range a.classes() {
		chosen := countFound(a.couplers[i:i+1], answer) == 1
		graph.Edges = append(graph.Edges, figure.Edge{A: a.couplers[i][0], B: a.couplers[i][1],
			Value: max(values[i], graph.EdgeScale.Min), Marked: chosen, Dashed: class == paired && !chosen})
	}
	kind := map[bool]string{true: "closed", false: "open"}
	return chipmap.Panel(v.titled(fmt.Sprintf("length %d: %s, bot says %s",
		whole(puzzle.Labels, label.Length), kind[a.grid.isClosed(a.pairs)], kind[a.grid.isClosed(answer)])), graph)
}
