package savedresult

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// mostInflated is twice a full job on 156 qubits.
const mostInflated = 512 << 20

var numpyHeader = regexp.MustCompile(`'descr': '[|<]u1', 'fortran_order': (True|False), 'shape': \(([\d, ]*)\)`)

// NumPyBytes reads a .npy array of bytes that zlib has compressed, and returns it with the last index running fastest.
func NumPyBytes(compressed []byte) (data []byte, shape []int, err error) {
	const preamble = 10
	reader, err := zlib.NewReader(bytes.NewReader(compressed))
	if err != nil {
		return nil, nil, fmt.Errorf("its bits are damaged: %w", err)
	}
	file, err := io.ReadAll(io.LimitReader(reader, mostInflated))
	if err != nil {
		return nil, nil, fmt.Errorf("its bits are damaged: %w", err)
	}
	if len(file) < preamble || !bytes.HasPrefix(file, []byte("\x93NUMPY\x01")) {
		return nil, nil, errors.New("its bits are not a NumPy file")
	}
	start := min(preamble+int(binary.LittleEndian.Uint16(file[8:])), len(file))
	header, data := numpyHeader.FindStringSubmatch(string(file[preamble:start])), file[start:]
	if header == nil {
		return nil, nil, errors.New("its bits are not a whole array of bytes")
	}
	for length := range strings.FieldsSeq(strings.ReplaceAll(header[2], ",", " ")) {
		n, _ := strconv.Atoi(length) // the largest int if it overflows
		shape = append(shape, n)
	}
	if len(shape) > 32 || product(shape) != len(data) {
		return nil, nil, fmt.Errorf("its bits are not a whole array, or are more than %d MiB", mostInflated>>20)
	}
	if header[1] == "False" {
		return data, shape, nil
	}
	byRow := make([]byte, len(data))
	for i, b := range data {
		at := 0
		for _, length := range shape {
			at, i = at*length+i%length, i/length
		}
		byRow[at] = b
	}
	return byRow, shape, nil
}
