// Package graph draws how an experiment's blocks depend on each other. It may import the rest of the engine,
// pipeline and schemas, and nothing that knows of qubits.
package graph

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/language"
)

// Node is a block. Those that it reads come before it in the graph.
type Node struct {
	Name string
	// Detail gives the variant and the number of instances.
	Detail  string
	IsStage bool
	Reads   []int
}

// Graph is the blocks of an experiment.
type Graph []Node

// Of returns the graph of an experiment's resources, stages and checks.
func Of(experiment *language.Experiment) Graph {
	var blocks []*language.Block
	var add func(*language.Block)
	add = func(block *language.Block) {
		if !slices.Contains(blocks, block) {
			for _, read := range block.Reads() { // a resource may read stages
				add(read)
			}
			blocks = append(blocks, block)
		}
	}
	for _, block := range slices.Concat(experiment.Resources, experiment.Stages, experiment.Checks) {
		add(block)
	}
	g := make(Graph, len(blocks))
	for i, block := range blocks {
		var details []string
		for _, instance := range block.Instances {
			if name := instance.Variant.Name; name != "" && !slices.Contains(details, name) {
				details = append(details, name)
			}
		}
		g[i] = Node{Name: block.String(), Detail: strings.Join(details, ", "), IsStage: slices.Contains(experiment.Stages, block)}
		if count := len(block.Instances); count > 1 {
			g[i].Detail = strings.TrimSpace(fmt.Sprintf("%s ×%d", g[i].Detail, count))
		}
		for _, read := range block.Reads() {
			g[i].Reads = append(g[i].Reads, slices.Index(blocks, read))
		}
	}
	return g
}

func (n Node) label(lineBreak string) string {
	return strings.TrimSuffix(n.Name+lineBreak+n.Detail, lineBreak)
}

// DOT writes the graph for Graphviz. Names are identifiers, so they need no escapes.
func (g Graph) DOT() string {
	var text strings.Builder
	text.WriteString("digraph experiment {\n  node [shape=box];\n")
	for _, n := range g {
		style := ""
		if !n.IsStage {
			style = ", style=rounded"
		}
		fmt.Fprintf(&text, "  \"%s\" [label=\"%s\"%s];\n", n.Name, n.label(`\n`), style)
		for _, read := range n.Reads {
			fmt.Fprintf(&text, "  \"%s\" -> \"%s\";\n", g[read].Name, n.Name)
		}
	}
	return text.String() + "}\n"
}

// Mermaid writes the graph as a flowchart.
func (g Graph) Mermaid() string {
	var text strings.Builder
	text.WriteString("flowchart TD\n")
	for i, n := range g {
		shape := `  n%d["%s"]` + "\n"
		if !n.IsStage {
			shape = `  n%d(["%s"])` + "\n"
		}
		fmt.Fprintf(&text, shape, i, n.label("<br/>"))
		for _, read := range n.Reads {
			fmt.Fprintf(&text, "  n%d --> n%d\n", read, i)
		}
	}
	return text.String()
}
