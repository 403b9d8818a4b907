package propagation

import (
	"math"
	"sync"
)

// pageTerms is the most terms on a page.
const pageTerms = 1 << 9

// A stored term is these words, and then its key.
const (
	coefficientWord = iota
	syndromeWord
	hashWord
	keyWord
)

// page holds terms between windows.
type page []uint64

// pool lends pages, so that a run leaves no garbage.
type pool struct {
	sync.Mutex
	// stride is the words of a term.
	stride int
	free   []page
}

func (p *pool) take() page {
	p.Lock()
	defer p.Unlock()
	if len(p.free) == 0 {
		return make(page, 0, pageTerms*p.stride)
	}
	last := p.free[len(p.free)-1]
	p.free = p.free[:len(p.free)-1]
	return last[:0]
}

func (p *pool) give(pages []page) {
	p.Lock()
	defer p.Unlock()
	p.free = append(p.free, pages...)
}

// list is a sum of Paulis, in no order.
type list struct {
	pages []page
	terms int
}

func (l *list) add(from *pool, coefficient float64, k key) {
	if l.terms%pageTerms == 0 {
		l.pages = append(l.pages, from.take())
	}
	last := &l.pages[len(l.pages)-1]
	at := len(*last)
	*last = (*last)[:at+from.stride]
	term := (*last)[at:]
	term[coefficientWord] = math.Float64bits(coefficient)
	key(term[keyWord:]).set(k)
	l.terms++
}
