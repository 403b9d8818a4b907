package run

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/pipeline"
)

// inputPrefix marks the parts of a key that are the content of inputs.
const inputPrefix = "<"

// origin is what a stage can know of an input beside its rows.
func origin(instance *language.Instance, edge language.Edge) string {
	text := edge.Attribute + " " + edge.Input.Gathered.Key()
	for _, label := range edge.Input.Gathered {
		text += fmt.Sprintf(" %T", label.Value) // an axis's type depends on its other steps
	}
	if kind, _ := language.KindNamed(instance.Block.Kind); kind.Gathers {
		for _, name := range slices.Sorted(maps.Keys(edge.Input.Resources)) {
			text += " " + name + "=" + edge.Input.Resources[name].Digest()
		}
	}
	return text
}

// shardKeys covers only what each shard reads, so that a larger experiment keeps the shards of a smaller one.
func shardKeys(instance *language.Instance, shards []pipeline.Shard) []string {
	common := maps.Clone(instance.KeySettings())
	for _, extent := range instance.Extents {
		delete(common, extent)
	}
	base := store.Key(common)

	origins := map[string]string{}
	var everything []pipeline.Part
	for _, edge := range instance.Edges {
		from := origin(instance, edge)
		for _, part := range (pipeline.Inputs{*edge.Input}).Parts() {
			origins[part.Digest], everything = store.Hash(origins[part.Digest], from), append(everything, part)
		}
	}
	keys, repeats := make([]string, len(shards)), map[string]int{}
	for i, shard := range shards {
		texts, reads := []string{"shard", base, shard.Name}, shard.Reads
		if len(reads) == 0 {
			reads = everything // a stage that forgot to say must not be handed stale rows
		}
		for _, part := range reads {
			texts = append(texts, part.Digest, origins[part.Digest])
		}
		key := store.Hash(texts...)
		if keys[i] = key; repeats[key] > 0 {
			keys[i] = store.Hash(key, strconv.Itoa(repeats[key]))
		}
		repeats[key]++
	}
	return keys
}

// keyParts returns all that an instance's key covers. Its inputs must be finished.
func (r *Result) keyParts(instance *language.Instance) map[string]string {
	parts := maps.Clone(instance.KeySettings())
	inputs := map[string][]string{}
	for _, edge := range instance.Edges {
		inputs[edge.Attribute] = append(inputs[edge.Attribute], origin(instance, edge), r.of[edge.From].digest)
	}
	for attribute, texts := range inputs {
		parts[inputPrefix+attribute] = store.Hash(texts...)
	}
	return parts
}
