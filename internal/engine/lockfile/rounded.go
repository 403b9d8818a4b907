package lockfile

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/arrowfile"
	"github.com/qplumb/qplumb/internal/engine/store"
)

func sketchOf(record *store.Record) (sketch arrowfile.Sketch) {
	for _, part := range record.Parts() {
		sketch.Append(part.Sketch)
	}
	return sketch
}

// rounded writes a sketch. Its exact part is hashed with the digest, so that it vouches for no other.
func rounded(digest string, sketch arrowfile.Sketch) string {
	return fmt.Sprintf("%.12s %v", store.Hash(digest, fmt.Sprint(sketch.Exact, sketch.Floats)), sketch.Sum)
}

// Matches says whether a result is the locked one, exactly or within rounding.
func (e *Entry) Matches(record *store.Record) bool {
	if record.Digest() == e.Digest {
		return true
	}
	sketch := sketchOf(record)
	exact, _, _ := strings.Cut(rounded(e.Digest, sketch), " ")
	text, sameExact := strings.CutPrefix(e.Rounded, exact+" ")
	sum, err := strconv.ParseFloat(text, 64)
	return sameExact && err == nil && sketch.SumIsClose(sum)
}
