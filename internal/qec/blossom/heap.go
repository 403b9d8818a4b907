package blossom

// heap gives its least entry first. container/heap would cost a call for each comparison, and an allocation for each entry.
type heap []uint64

func (h *heap) push(entry uint64) {
	*h = append(*h, entry)
	entries := *h
	i := len(entries) - 1
	for ; i > 0 && entries[(i-1)/2] > entry; i = (i - 1) / 2 {
		entries[i] = entries[(i-1)/2]
	}
	entries[i] = entry
}

func (h *heap) pop() uint64 {
	entries := *h
	n := len(entries) - 1
	least, last := entries[0], entries[n]
	i := 0
	// The last entry stays in its place meanwhile, so a left child always has a right one to compare with.
	for child := 1; child < n; child = 2*i + 1 {
		child += int((entries[child+1] - entries[child]) >> 63)
		if entries[child] >= last {
			break
		}
		entries[i], i = entries[child], child
	}
	entries[i], *h = last, entries[:n]
	return least
}
