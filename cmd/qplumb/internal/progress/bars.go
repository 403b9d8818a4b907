package progress

import (
	"fmt"
	"io"
	"sync/atomic"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
)

const barSteps = 1000

// bars draws the running blocks.
type bars struct {
	out       io.Writer
	container *mpb.Progress
	shown     map[*block]*bar
}

type bar struct {
	*mpb.Bar
	// status is read by the goroutine that draws.
	status atomic.Value
}

func (s *bars) show(b *block, width int) {
	if s.container == nil {
		s.container, s.shown = mpb.New(mpb.WithOutput(s.out), mpb.WithWidth(22)), map[*block]*bar{}
	}
	shown := s.shown[b]
	if shown == nil {
		shown = &bar{}
		shown.status.Store("")
		shown.Bar = s.container.AddBar(barSteps, mpb.PrependDecorators(decor.Name(fmt.Sprintf("%-*s ", width, b.name))),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return shown.status.Load().(string) })))
		s.shown[b] = shown
	}
	shown.status.Store(b.status())
	shown.SetCurrent(min(barSteps-1, int64(barSteps*b.fraction/float64(b.instances))))
}

func (s *bars) hide(b *block) {
	if shown := s.shown[b]; shown != nil {
		shown.Abort(true)
		delete(s.shown, b)
	}
}

// print writes a line above the bars, if any are drawn.
func (s *bars) print(line string) bool {
	if s.container == nil {
		return false
	}
	_, err := fmt.Fprintln(s.container, line)
	return err == nil
}

// clear takes the bars off the screen until the next is shown.
func (s *bars) clear() {
	if s == nil || s.container == nil {
		return
	}
	for b := range s.shown {
		s.hide(b)
	}
	s.container.Wait()
	s.container = nil
}
