package run

import (
	"context"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// cores hands out the run's share of the processor, first come first served.
type cores struct {
	count int64
	free  *semaphore.Weighted
	// busy counts the shards that hold a core, blocked those of them that wait for memory, and waiting those that want one.
	busy, blocked, waiting atomic.Int64
}

func newCores(count int) *cores {
	return &cores{count: int64(count), free: semaphore.NewWeighted(int64(count))}
}

func (c *cores) take(ctx context.Context) (release func(), err error) {
	if err := c.free.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	c.busy.Add(1)
	return sync.OnceFunc(func() {
		c.busy.Add(-1)
		c.free.Release(1)
	}), nil
}

// spare is a running shard's part of the cores that nothing else will use.
func (c *cores) spare() int {
	busy, blocked := c.busy.Load(), c.blocked.Load()
	idle := max(0, c.count-busy-c.waiting.Load()) + blocked
	return int(idle / max(1, busy-blocked))
}
