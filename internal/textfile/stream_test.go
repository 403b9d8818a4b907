package textfile

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"
)

func TestNoPieceEndsInsideACharacterOrALineEnding(t *testing.T) {
	for shift := range 12 {
		head := strings.Repeat("a", pieceSize-shift)
		written, want := head+"😀\r\r\né\r\n", head+"😀\né\n"
		wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune(written)))
		for _, raw := range [][]byte{[]byte(written), wide} {
			if got, err := Decode(raw); err != nil || string(got) != want {
				t.Errorf("shifted by %d: got …%q, %v", shift, got[max(0, len(got)-12):], err)
			}
		}
	}
}
