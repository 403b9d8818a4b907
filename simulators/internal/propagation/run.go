package propagation

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// bucketTerms is about how many terms a bucket starts with, so that it stays in the nearest caches.
	bucketTerms = 1 << 10
	// threadTerms is the fewest terms that repay another goroutine.
	threadTerms = 1 << 12
	// creep marks a step as slight if its branch is under this many thresholds. Larger ones count in inverse proportion.
	creep = 128
)

var errFull = errors.New("too many terms")

// outcome is one propagation at one threshold.
type outcome struct {
	threshold, value float64
	// bound is the sum of the dropped coefficients' sizes, and weight the root of the sum of their squares.
	bound, weight float64
	// creeping sums the largest dropped branch of each slight step. Such branches can add up in phase, unseen by any threshold above them.
	creeping float64
	// peak is the most terms between windows, and survivors those at the end.
	peak, survivors int
}

// lane is what one goroutine owns.
type lane struct {
	worker
	out     list
	largest int
}

// engine propagates a problem whose coefficients' sizes sum to at most 1, and keeps its memory from one threshold to the next.
type engine struct {
	*problem
	threads func() int
	pool    pool
	window  window
	lanes   []*lane
	terms   list
	// order lists the terms by bucket, as page × pageTerms + place, and ends says where each bucket stops.
	buckets, order, ends []uint32
}

// termBytes is the memory for each term that an engine may hold: before and after a window, and its place in the order.
func (p *problem) termBytes() int64 { return int64(2*8*(keyWord+p.words) + 24) }

// run propagates with one threshold. It returns errFull if more than limit terms outlast a window.
func (e *engine) run(ctx context.Context, threshold, largest float64, limit int) (outcome, error) {
	o, total := outcome{threshold: threshold}, loss{}
	e.replace(list{})
	for i, k := range e.keys {
		e.terms.add(&e.pool, e.coefficients[i], k)
	}
	maxRank := 16
	for steps := e.steps; len(steps) > 0 && e.terms.terms > 0; {
		e.window.set(steps, e.words, maxRank, e.terms.terms)
		lanes, next := e.cross(ctx, threshold, limit)
		fullest := 0
		for _, l := range lanes {
			fullest = max(fullest, l.largest)
		}
		switch overflow := fullest >= bucketLimit; {
		case ctx.Err() != nil:
			return o, ctx.Err()
		case next.terms > limit || overflow && e.window.rank <= 1:
			e.pool.give(next.pages)
			return o, errFull
		case overflow:
			e.pool.give(next.pages)
			maxRank = e.window.rank / 2
			continue
		case fullest > 16*bucketTerms:
			maxRank = max(1, e.window.rank*3/4)
		case fullest < 8*bucketTerms && e.window.rank == maxRank:
			maxRank += 1 + maxRank/2
		}
		for _, l := range lanes {
			total.sizes, total.squares = total.sizes+l.loss.sizes, total.squares+l.loss.squares
		}
		o.creeping += e.creeping(lanes, creep*threshold/largest) / lossUnits * threshold
		e.replace(next)
		o.peak, steps = max(o.peak, next.terms), steps[len(e.window.moves):]
	}
	o.bound, o.weight = float64(total.sizes)/lossUnits*threshold, math.Sqrt(float64(total.squares)/lossUnits)*threshold
	o.value, o.survivors = e.sum(), e.terms.terms
	return o, nil
}

func (e *engine) replace(next list) {
	e.pool.give(e.terms.pages)
	e.terms = next
}

func (e *engine) creeping(lanes []*lane, slight float64) (units float64) {
	for at, m := range e.window.moves {
		var worst uint64
		for _, l := range lanes {
			worst = max(worst, l.worst[at])
		}
		if worst > 0 {
			units += float64(worst) * min(1, slight/math.Abs(m.branch))
		}
	}
	return units
}

// sum adds the coefficients in fixed point, where order changes nothing. Only strings of Z are left, each worth 1.
func (e *engine) sum() float64 {
	const one = 1 << 58
	var total int64
	for _, p := range e.terms.pages {
		for term := range slices.Chunk(p, e.pool.stride) {
			total += int64(math.Float64frombits(term[coefficientWord]) * one)
		}
	}
	return float64(total) / one
}

// cross takes all terms through the window. It stops early once more than limit have come out; a bucket that
// overflows gives none, and stops no other, so that which of the two happens does not depend on timing.
func (e *engine) cross(ctx context.Context, threshold float64, limit int) (lanes []*lane, next list) {
	count := max(1, min(e.threads(), e.terms.terms/threadTerms))
	for len(e.lanes) < count {
		e.lanes = append(e.lanes, &lane{worker: worker{bucket: bucket{words: e.words, columns: make([]uint64, 64*columnStride)}}})
	}
	lanes = e.lanes[:count]
	for _, l := range lanes {
		l.threshold, l.toUnits, l.loss, l.out, l.largest = threshold, lossUnits/threshold, loss{}, list{}, 0
		l.worst = append(l.worst[:0], make([]uint64, len(e.window.moves))...)
	}
	e.sort(lanes)
	var made atomic.Int64
	share(lanes, len(e.ends)-1, func(l *lane, b int) {
		if members := e.order[e.ends[b]:e.ends[b+1]]; len(members) > 0 && made.Load() <= int64(limit) && ctx.Err() == nil {
			before := l.out.terms
			e.crossBucket(l, members)
			made.Add(int64(l.out.terms - before))
		}
	})
	for _, l := range lanes {
		next.pages, next.terms = append(next.pages, l.out.pages...), next.terms+l.out.terms
	}
	return lanes, next
}

// share hands out the numbers below count to the lanes.
func share(lanes []*lane, count int, work func(l *lane, i int)) {
	var next atomic.Int64
	drain := func(l *lane) {
		for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
			work(l, i)
		}
	}
	var others sync.WaitGroup
	for _, l := range lanes[1:] {
		others.Go(func() { drain(l) })
	}
	drain(lanes[0])
	others.Wait()
}

// sort marks the terms for the window, and orders them by bucket.
func (e *engine) sort(lanes []*lane) {
	pages, stride := e.terms.pages, e.pool.stride
	width := min(bucketBits, bits.Len(uint(e.terms.terms/bucketTerms)))
	e.buckets, e.order = resized(e.buckets, len(pages)*pageTerms), resized(e.order, e.terms.terms)
	share(lanes, len(pages), func(_ *lane, p int) {
		buckets := e.buckets[p*pageTerms:]
		for i, rest := 0, pages[p]; len(rest) > 0; i, rest = i+1, rest[stride:] {
			m := e.window.marksOf(key(rest[keyWord:stride]))
			rest[syndromeWord], rest[hashWord], buckets[i] = m.syndrome, m.hash, uint32(m.hash>>(64-width))
		}
	})
	e.ends = resized(e.ends, 1<<width+2)
	clear(e.ends)
	for p := range pages {
		for _, b := range e.buckets[p*pageTerms:][:len(pages[p])/stride] {
			e.ends[b+2]++
		}
	}
	for b := range 1 << width {
		e.ends[b+2] += e.ends[b+1]
	}
	for p := range pages {
		for i, b := range e.buckets[p*pageTerms:][:len(pages[p])/stride] {
			e.order[e.ends[b+1]] = uint32(p*pageTerms + i)
			e.ends[b+1]++
		}
	}
	e.ends = e.ends[:1<<width+1]
}

// resized returns n numbers of any value.
func resized(s []uint32, n int) []uint32 {
	if n > cap(s) {
		return make([]uint32, n, n+n/2)
	}
	return s[:n]
}

func (e *engine) crossBucket(l *lane, members []uint32) {
	l.reset()
	if len(members) >= bucketLimit {
		l.largest = len(members)
		return
	}
	// The terms lie all over memory. Loops this short let the processor wait for many of them at once.
	stride, words, pages := e.pool.stride, e.words, e.terms.pages
	l.entries, l.keys = slices.Grow(l.entries, len(members))[:len(members)], slices.Grow(l.keys, len(members)*words)[:len(members)*words]
	entries, keys := l.entries, l.keys
	for i, at := range members {
		term := pages[at/pageTerms][int(at%pageTerms)*stride:][:stride]
		entries[i].coefficient, keys[i*words+words-1] = math.Float64frombits(term[coefficientWord]), term[stride-1]
	}
	for i, at := range members {
		term := pages[at/pageTerms][int(at%pageTerms)*stride:][:stride]
		entries[i].marks = marks{term[syndromeWord], term[hashWord]}
		key(keys[i*words:][:words]).set(key(term[keyWord:]))
	}
	l.advance(&e.window)
	if l.largest = max(l.largest, len(l.entries)); len(l.entries) >= bucketLimit {
		return
	}
	for i := range l.entries {
		if c := l.entries[i].coefficient; c != 0 {
			l.out.add(&e.pool, c, l.key(i))
		}
	}
}
