package bytesize

import "testing"

func TestSizes(t *testing.T) {
	for text, want := range map[string]Size{"2GiB": 2 << 30, "1.5 g": 3 << 29, "500MB": 5e8, "4": 0, "-1G": 0, "NaN G": 0, "GiB": 0} {
		var size Size
		if err := size.Set(text); size != want || (err != nil) != (want == 0) {
			t.Errorf("%q: %d, %v", text, size, err)
		}
	}
	if got := Size(3 << 29).String(); got != "1.5 GiB" {
		t.Error(got)
	}
}
