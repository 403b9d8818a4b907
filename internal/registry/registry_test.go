package registry

import (
	"slices"
	"testing"
)

var early Table[string]

func init() { early.Add("ghz", "ours") }

func TestAnotherModuleOverridesInEitherOrder(t *testing.T) {
	for _, order := range [][]bool{{true, false}, {false, true}} {
		var table Table[bool]
		table.add("bell", true, true)
		for _, builtIn := range order {
			table.add("ghz", builtIn, builtIn)
		}
		if !slices.Equal(table.Values(), []bool{true, false}) || !table.Overridden("ghz") || table.Overridden("bell") {
			t.Errorf("order %v: %v", order, table.Values())
		}
	}
}

func TestOriginFollowsThePackageBeingInitialised(t *testing.T) {
	table := Table[string]{builtIn: early.builtIn}
	table.Add("ghz", "theirs")
	if value, _ := table.Get("ghz"); value != "theirs" || !table.Overridden("ghz") {
		t.Errorf("got %q", value)
	}
	defer func() {
		if recover() == nil {
			t.Error("a second registration from outside was accepted")
		}
	}()
	table.Add("ghz", "again")
}
