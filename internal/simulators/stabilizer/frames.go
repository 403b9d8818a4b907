package stabilizer

import "math/rand/v2"

// batchShots are simulated together. It shapes the random stream, so it is the same on every machine.
const batchShots = 4096

// frames holds, one bit a shot, the Pauli by which each shot differs from the reference run.
type frames struct {
	*Sampler
	shots int
	// paulis has each qubit's X flips and Z flips, record each classical bit's values.
	paulis, record, snapshot rows
	src                      *rand.PCG
	draws                    *draws
	// odds caches each group's outcomes by the frames that its gates met.
	odds []map[uint64][]outcome
}

func newFrames(s *Sampler, shots int, src *rand.PCG) *frames {
	words := (shots + 63) / 64
	return &frames{Sampler: s, src: src, draws: newDraws(src), odds: make([]map[uint64][]outcome, len(s.groups)),
		paulis: newRows(2*(s.qubits+1), words), record: newRows(s.bits, words), snapshot: newRows(s.snapshots, words)}
}

// run fills the record for a batch of shots.
func (f *frames) run(shots int) {
	f.shots = shots
	for q := range f.qubits {
		f.reset(q)
	}
	for i := range f.steps {
		switch s := &f.steps[i]; s.kind {
		case mixStep:
			f.paulis.mix(int(s.a), int(s.b), s.matrix)
		case errorOneStep:
			f.strikeOne(s)
		case errorTwoStep:
			f.strikeTwo(s)
		case measureStep:
			bit := f.record.row(int(s.b))
			for w, flips := range f.paulis.row(2 * int(s.a)) {
				bit[w] = flips ^ -uint64(s.low)
			}
			f.dephase(int(s.a))
		case misreadStep:
			f.misread(s)
		case resetStep:
			f.reset(int(s.a))
		case snapshotStep:
			copy(f.snapshot.row(int(s.low)), f.paulis.row(2*int(s.a)))
			copy(f.snapshot.row(int(s.low)+1), f.paulis.row(2*int(s.a)+1))
		case groupsStep:
			for g := range f.groups {
				f.sampleGroup(g)
			}
		}
	}
}

func (f *frames) reset(q int) {
	clear(f.paulis.row(2 * q))
	f.dephase(q)
}

// dephase gives a qubit in a Z eigenstate random Z flips. They change nothing
// now, and later make random exactly the outcomes that ought to be.
func (f *frames) dephase(q int) {
	flips := f.paulis.row(2*q + 1)
	for w := range (f.shots + 63) / 64 {
		flips[w] = f.src.Uint64()
	}
}

// The three loops below jump from one struck shot to the next. They are where the
// time goes, so each is written out, free of calls and unpredictable branches.

func (f *frames) strikeOne(s *step) {
	x, z := f.paulis.row(2*int(s.a)), f.paulis.row(2*int(s.a)+1)
	z = z[:len(x)]
	for shot, shots, spacing, low, high := -1, f.shots, s.spacing, s.low, s.high; ; f.draws.next = drawCount {
		waits, raw := f.draws.stock()
		raw = raw[:len(waits)]
		for i, wait := range waits {
			if shot += 1 + int(wait*spacing); shot >= shots {
				f.draws.next += i + 1
				return
			}
			x[shot>>6] ^= below(raw[i], high) << (shot & 63)
			z[shot>>6] ^= (1 ^ below(raw[i], low)) << (shot & 63)
		}
	}
}

func (f *frames) strikeTwo(s *step) {
	stride := f.paulis.stride
	a, b := f.paulis.data[2*int(s.a)*stride:], f.paulis.data[2*int(s.b)*stride:]
	for shot, shots, spacing := -1, f.shots, s.spacing; ; f.draws.next = drawCount {
		waits, raw := f.draws.stock()
		raw = raw[:len(waits)]
		for i, wait := range waits {
			if shot += 1 + int(wait*spacing); shot >= shots {
				f.draws.next += i + 1
				return
			}
			pauli := uint64(s.low) + raw[i]%choices*uint64(s.high)>>choiceBits
			w, bit := shot>>6, shot&63
			a[w] ^= pauli & 1 << bit
			a[w+stride] ^= pauli >> 1 & 1 << bit
			b[w] ^= pauli >> 2 & 1 << bit
			b[w+stride] ^= pauli >> 3 << bit
		}
	}
}

func (f *frames) misread(s *step) {
	values, thresholds := f.record.row(int(s.b)), [2]uint32{s.low, s.high}
	for shot := -1; ; f.draws.next = drawCount {
		waits, raw := f.draws.stock()
		for i, wait := range waits {
			if shot += 1 + int(wait*s.spacing); shot >= f.shots {
				f.draws.next += i + 1
				return
			}
			w, bit := shot>>6, shot&63
			values[w] ^= below(raw[i], thresholds[values[w]>>bit&1]) << bit
		}
	}
}
