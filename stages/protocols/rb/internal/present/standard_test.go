package present

import "testing"

func TestARoughPercentHasNoExponent(t *testing.T) {
	for share, want := range map[float64]string{0: "0%", 4.56e-7: "0.000046%", 0.0538: "5.4%", 1.234: "120%"} {
		if got := roughPercent(share); got != want {
			t.Errorf("%v is written %s", share, got)
		}
	}
}
