// Package isa chooses the instruction set that the simulators' kernels use. It imports nothing of qplumb.
package isa

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

// Path is one implementation of the kernels. A later path implies the earlier ones.
type Path int

// The paths.
const (
	Portable Path = iota
	AVX2          // with FMA and BMI2
	AVX512        // F, DQ, BW and VL
)

// Variable names the environment variable that forces a path.
const Variable = "QPLUMB_KERNEL"

var names = []string{"portable", "avx2", "avx512"}

// String returns the name that Variable takes.
func (p Path) String() string { return names[p] }

var active, problem = choose(os.Getenv(Variable), Available())

// Active returns the path in use: the best available, unless Variable names another.
func Active() Path { return active }

// Err says why the value of Variable could not be honoured, or is nil.
func Err() error { return problem }

// Force switches path until restore is called. It is for tests and benchmarks,
// and must not be called while a kernel runs.
func Force(p Path) (restore func()) {
	previous := active
	active = p
	return func() { active = previous }
}

// Available lists the paths that this CPU can run, slowest first.
func Available() []Path {
	x := &cpu.X86
	switch {
	case runtime.GOARCH != "amd64" || !x.HasAVX2 || !x.HasFMA || !x.HasBMI2:
		return []Path{Portable}
	case !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512BW || !x.HasAVX512VL:
		return []Path{Portable, AVX2}
	}
	return []Path{Portable, AVX2, AVX512}
}

func choose(name string, available []Path) (Path, error) {
	best := available[len(available)-1]
	if name == "" {
		return best, nil
	}
	wanted := Path(slices.Index(names, name))
	if wanted < 0 {
		return best, fmt.Errorf("%s is %q: use one of %s, or unset it", Variable, name, strings.Join(names, ", "))
	}
	if wanted > best {
		return best, fmt.Errorf("%s is %q, which this CPU cannot run: its best is %s", Variable, name, best)
	}
	return wanted, nil
}
