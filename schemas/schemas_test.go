package schemas

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"testing"
)

func TestBitZeroIsRightmostAndLowest(t *testing.T) {
	digits := "1" + strings.Repeat("0", 67) + "01"
	packed, err := ParseBits(digits)
	if want := []byte{1, 0, 0, 0, 0, 0, 0, 0, 1 << 5}; err != nil || !slices.Equal(packed, want) || FormatBits(packed, 70) != digits {
		t.Errorf("got %v, %v", packed, err)
	}
	if _, err := ParseBits("012"); err == nil {
		t.Error("2 is not a bit")
	}
}

func TestTallyAddsUpRepeats(t *testing.T) {
	tally := NewTally(9)
	tally.Add([]byte{0, 1}, 2)
	tally.Add([]byte{5, 0}, 0)
	tally.Add([]byte{3, 0}, 1)
	tally.Add([]byte{0, 1}, 4)
	if !slices.Equal(tally.Counts, []uint32{6, 1}) || !slices.Equal(tally.Outcome(1), []byte{3, 0}) || tally.Total() != 7 {
		t.Errorf("got %+v", tally.Histogram)
	}
}

// Paid results are filed under IDs, so the formula is fixed for good.
func TestIDFormula(t *testing.T) {
	sum := sha256.Sum256([]byte("4:fold2:123:1.55:[1 2]4:true"))
	if got := NewID("fold", 12, 1.5, []int{1, 2}, true); got != hex.EncodeToString(sum[:12]) {
		t.Errorf("got %s", got)
	}
	if NewID("ab", "c") == NewID("a", "bc") {
		t.Error("parts run together")
	}
}

func TestFieldsAreNeverChangedInPlace(t *testing.T) {
	shared := append(make(Fields, 0, 8), Field{"width", 3}, Field{"name", "a"})
	left, right := shared.With("sample", 1), shared.With("sample", 2)
	_, _ = shared.With("width", 4), shared.Without("width")
	if left.String() != "width=3, name=a, sample=1" || right.Get("sample") != 2 || shared.String() != "width=3, name=a" {
		t.Errorf("got %v, %v and %v", left, right, shared)
	}
	if shared.Key() != shared.Only("name", "absent", "width").Key() {
		t.Error("the key depends on order")
	}
	if (Fields{{"a", `1",b="2`}}).Key() == (Fields{{"a", "1"}, {"b", "2"}}).Key() {
		t.Error("text can pose as another field")
	}
}
